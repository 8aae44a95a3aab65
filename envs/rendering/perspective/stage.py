"""Panda3D's software renderer, which draws meshes into memory. It needs no GPU and no display."""

import math
import threading
from collections.abc import Callable, Hashable, Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pygame

from neurochair.eeg.errors import InputError
from neurochair.envs.rendering.perspective.mesh import GLASS, SOLID, Mesh, Triple
from neurochair.envs.rendering.perspective.textures import mipmaps

Node = Any  # a NodePath of Panda3D

# The renderer does not smooth edges, so a picture is drawn larger and scaled down: twice as wide,
# or as far as the usual pixels allow. A window of more than the most is scaled up from those.
_USUAL_PIXELS, _MOST_PIXELS = 1440 * 810, 1600 * 900
_MOST_SHIFT_DEG = 19.0
_SPARE_PIECES = 400  # that are kept out of sight, in case they come back into it
_CORNER = np.dtype([("place", "f4", 3), ("colour", "u1", 4), ("uv", "f4", 2)])
_LOCK = threading.Lock()


@cache
def _panda() -> Any:
    try:
        from panda3d import core
    except ImportError as error:
        raise InputError(f"This view needs Panda3D: {error}. Run: pip install panda3d") from error
    return core


@cache
def _engine() -> tuple[Any, Any]:
    core = _panda()
    pipes = core.GraphicsPipeSelection.get_global_ptr()
    pipe = pipes.make_pipe("TinyOffscreenGraphicsPipe", "p3tinydisplay")
    if pipe is None:
        raise InputError(
            "Panda3D's software renderer did not load. On Linux it needs the library libX11, "
            "though no display: install the package libx11-6 or libX11."
        )
    # Two shapes both paint the edge that they share, so it would flicker if their order changed.
    bins = core.CullBinManager.get_global_ptr()
    bins.add_bin("as added", bins.BT_unsorted, 20)
    return core.GraphicsEngine(pipe), pipe


@lru_cache(maxsize=128)
def _texture(name: str) -> Any:
    core, levels = _panda(), mipmaps(name)
    texture = core.Texture(name)
    height, width, count = levels[0].shape
    kind, order = core.Texture.F_rgba if count == 4 else core.Texture.F_rgb, [2, 1, 0, 3][:count]
    texture.setup_2d_texture(width, height, core.Texture.T_unsigned_byte, kind)
    texture.set_minfilter(core.SamplerState.FT_nearest_mipmap_nearest)
    texture.set_magfilter(core.SamplerState.FT_nearest)
    texture.set_ram_image(levels[0][::-1, :, order].tobytes())
    for number, level in enumerate(levels[1:], 1):
        memoryview(texture.make_ram_mipmap_image(number))[:] = level[::-1, :, order].tobytes()
    return texture


class _Film:
    """The one buffer that every view draws into, which is made anew for another size."""

    def __init__(self) -> None:
        self._size, self._buffer = (0, 0), None

    def expose(self, camera: Node, size: tuple[int, int], colour: Triple) -> pygame.Surface:
        core, (engine, pipe) = _panda(), _engine()
        buffer: Any = self._buffer
        if size != self._size:
            wanted = core.FrameBufferProperties(), core.WindowProperties.size(*size)
            shared = (buffer.get_gsg(),) if buffer else ()
            flags = core.GraphicsPipe.BF_refuse_window
            new = engine.make_output(pipe, "view", 0, *wanted, flags, *shared)
            if buffer:
                engine.remove_window(buffer)
            self._size, self._buffer, buffer = size, new, new
            self._picture, self._region = core.Texture(), buffer.make_display_region()
            buffer.add_render_texture(self._picture, core.GraphicsOutput.RTM_copy_ram)
            buffer.set_inverted(True)  # pygame's rows run downwards
        buffer.set_clear_color((*(part / 255 for part in colour), 1))
        self._region.set_camera(camera)
        engine.render_frame()
        for states in (core.TransformState, core.RenderState):
            states.garbage_collect()
        return pygame.image.frombuffer(memoryview(self._picture.get_ram_image()), size, "BGRA")


_FILM = _Film()


class Stage:
    """Meshes and a camera. Only things near the origin keep their precision."""

    def __init__(self, background: Triple, near_m: float) -> None:
        core = _panda()
        self.root, self._background = core.NodePath("stage"), background
        _engine()
        self.root.set_bin("as added", 0)
        self._lens = core.PerspectiveLens()
        self._lens.set_near_far(near_m, 1e5)  # textures bend unless the far plane is very far
        self._camera = self.root.attach_new_node(core.Camera("eye", self._lens))
        self._pieces: dict[Hashable, Node] = {}
        self._shown: set[Hashable] = set()

    def add(self, mesh: Mesh, parent: Node = None, at: Triple = (0, 0, 0)) -> Node:
        """Put a mesh on the stage, or on another one that it then moves with."""
        core = _panda()
        whole = (self.root if parent is None else parent).attach_new_node("mesh")
        whole.set_pos(*at)
        for (layer, texture), shapes in mesh.parts.items():
            node = whole.attach_new_node(_geometry(shapes))
            node.set_attrib(core.ColorAttrib.make_vertex())
            if texture:
                node.set_texture(_texture(texture))
            if layer != SOLID:
                node.set_bin("fixed", layer)
                node.set_depth_write(False)
            if layer == GLASS or any(corners[:, 6].min() < 255 for corners, _ in shapes):
                node.set_transparency(core.TransparencyAttrib.M_alpha)
        return whole

    def show(self, places: Mapping[Any, Triple], build: Callable[[Any], Mesh]) -> dict[Any, Node]:
        """Show only these pieces of a large world, each at its place. Builds those that are new."""
        for key in self._shown - places.keys():
            self._pieces[key].detach_node()
        for key, place in places.items():
            node = self._pieces.pop(key) if key in self._pieces else self.add(build(key))
            self._pieces[key] = node
            if key not in self._shown:
                node.reparent_to(self.root)
            node.set_pos(*place)
        self._shown = set(places)
        for key in list(self._pieces)[: -len(places) - _SPARE_PIECES]:
            del self._pieces[key]
        return {key: self._pieces[key] for key in places}

    def draw(
        self,
        surface: pygame.Surface,
        eye_m: Triple,
        heading_rad: float,
        down_deg: float,
        field_deg: float,
    ) -> None:
        """Fill a surface. One of 16:9 is `field_deg` wide, and other shapes cover the same area."""
        width, height = surface.size
        if not width * height:
            return
        pixels = min(max(width * height, _USUAL_PIXELS), _MOST_PIXELS)
        scale = min(2.0, math.sqrt(pixels / (width * height)))
        size = 4 * max(round(width * scale / 4), 1), max(round(height * scale), 1)
        self._lens.set_film_size(width, height)
        reach = math.tan(math.radians(field_deg / 2))
        focus = math.sqrt(width * height * 16 / 9) / 2 / reach
        self._lens.set_focal_length(focus)
        # A shift of the lens looks down as a tilt would, but it keeps upright edges upright.
        shift_deg = min(down_deg, _MOST_SHIFT_DEG)
        self._lens.set_film_offset(0, -focus * math.tan(math.radians(shift_deg)))
        self._camera.set_pos_hpr(
            tuple(eye_m), (math.degrees(heading_rad) - 90, shift_deg - down_deg, 0)
        )
        with _LOCK:
            picture = _FILM.expose(self._camera, size, self._background)
            if size != surface.size:
                picture = pygame.transform.smoothscale(picture, surface.size)
            picture.set_alpha(None)
            surface.blit(picture)


def fade(node: Node, opacity: float) -> None:
    """Make a mesh see-through, or with 1 solid again."""
    node.show() if opacity > 0 else node.hide()
    if opacity < 1:
        node.set_transparency(True)
        node.set_alpha_scale(max(opacity, 0))
        node.set_bin("fixed", GLASS)
    else:
        node.clear_transparency()
        node.clear_color_scale()
        node.clear_bin()


def shift_texture(node: Node, u: float, v: float) -> None:
    node.set_tex_offset(_panda().TextureStage.get_default(), u, v)


def _geometry(shapes: list[tuple[np.ndarray, np.ndarray]]) -> Any:
    core = _panda()
    table = np.vstack([corners for corners, _ in shapes])
    firsts = np.cumsum([0, *(len(corners) for corners, _ in shapes)])
    order = np.concatenate([own + first for (_, own), first in zip(shapes, firsts, strict=False)])
    packed = np.empty(len(table), _CORNER)
    packed["place"], packed["uv"] = table[:, :3], table[:, 7:]
    packed["colour"] = table[:, 3:7].clip(1, 254)  # at 0 and 255 the renderer's sums overflow
    data = core.GeomVertexData("mesh", core.GeomVertexFormat.get_v3c4t2(), core.Geom.UH_static)
    data.modify_array_handle(0).copy_data_from(packed.view(np.uint8))
    triangles = core.GeomTriangles(core.Geom.UH_static)
    triangles.set_index_type(core.Geom.NT_uint32)
    triangles.modify_vertices().modify_handle().copy_data_from(order.astype("u4").view(np.uint8))
    geometry, node = core.Geom(data), core.GeomNode("part")
    geometry.add_primitive(triangles)
    node.add_geom(geometry)
    return node
