"""ROS occupancy maps, read as floor plans. docs/occupancy.md says how."""

import cmath
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, Literal, Self

import numpy as np
import yaml
from PIL import Image
from pydantic import ConfigDict, Field, model_validator
from scipy import ndimage

from neurochair.eeg.errors import InputError
from neurochair.eeg.files import read_text
from neurochair.eeg.settings import Settings, parse_settings
from neurochair.sim.floorplan import IMAGE_SUFFIXES, MAX_ITEMS, MAX_SIDE_M, FloorPlan
from neurochair.sim.navigation import Terrain
from neurochair.sim.plan_checks import start_gaps_m
from neurochair.sim.specs import CHAIR, ChairSpec

MAX_PIXELS = 25_000_000
_MAX_YAML_BYTES, _MAX_BRACKETS = 16_384, 100
_UNKNOWN_GREY = 205  # as ROS's map savers write it
_THINNEST_M = 0.01
_GOALS = 3
_CURE = "Move it, or give a smaller footprint with --chassis."
_SMALL = ChairSpec(radius_m=0.1, front_m=0.0, rear_m=0.0)


class _Header(Settings):
    """The YAML file. Tools add keys of their own."""

    model_config = ConfigDict(extra="ignore")

    image: str = Field(min_length=1)
    resolution: float = Field(ge=0.001, le=10)
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    negate: bool = False
    occupied_thresh: float = Field(0.65, ge=0, le=1)
    free_thresh: float = Field(0.196, ge=0, le=1)
    mode: Literal["trinary", "scale", "raw"] = "trinary"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.free_thresh > self.occupied_thresh:
            raise ValueError("free_thresh must not be above occupied_thresh")
        return self


@dataclass(frozen=True)
class Grid:
    """The known floor. `free` is (nx, ny); `corner` and `yaw_rad` place it in the ROS frame."""

    path: Path
    free: np.ndarray
    cell_m: float
    corner: complex
    yaw_rad: float

    def place(self, x_m: float, y_m: float, heading_deg: float = 0.0) -> dict[str, float]:
        """A place in the ROS frame, as the plan has it."""
        at = (complex(x_m, y_m) - self.corner) * cmath.rect(1, -self.yaw_rad)
        heading_deg = math.remainder(heading_deg - math.degrees(self.yaw_rad), 360)
        return {
            "x_m": round(at.real, 3),
            "y_m": round(at.imag, 3),
            "heading_deg": round(heading_deg, 1),
        }


def read_occupancy(path: str | Path, spec: ChairSpec | None = None) -> FloorPlan:
    """Read a ROS occupancy map. All that is not known to be free is solid.

    Args:
        path: The map's YAML file, which names a PGM or PNG image.
        spec: The footprint for which a start and goals are chosen. Default: the chair's, or where
            that does not fit, a model car's.

    Returns:
        A plan of the known floor, in metres from its lower left corner, with a start and goals.
    """
    return make_plan(read_grid(Path(path)), spec)


def read_grid(path: Path, cell_m: float = 0.0) -> Grid:
    """The map's free cells, merged until they measure `cell_m`, and cut to the known floor."""
    header = _read_header(path)
    free = _free_pixels(header, _image_path(path, header.image))[::-1].T
    if (n := math.ceil(max(cell_m, _THINNEST_M) / header.resolution - 1e-6)) > 1:
        nx, ny = free.shape[0] // n, free.shape[1] // n
        free = np.asarray(free[: nx * n, : ny * n].reshape(nx, n, ny, n).all(axis=(1, 3)))
    if not free.any():
        raise InputError(f"{path} has no free floor. Check its negate, mode and free_thresh.")
    cell_m = n * header.resolution
    columns, rows = (np.flatnonzero(free.any(axis=axis)) for axis in (1, 0))
    free = np.pad(free[columns[0] : columns[-1] + 1, rows[0] : rows[-1] + 1], 1)
    sides_m = [side * cell_m for side in free.shape]
    if min(sides_m) < 1 or max(sides_m) > MAX_SIDE_M:
        raise InputError(
            f"The floor of {path} measures {sides_m[0]:g} x {sides_m[1]:g} m, and each side must "
            f"be 1 to {MAX_SIDE_M:g} m. Check that its resolution is in metres, or crop the image."
        )
    x_m, y_m, yaw_rad = header.origin
    cut = complex(columns[0] - 1, rows[0] - 1) * cell_m
    return Grid(path, free, cell_m, complex(x_m, y_m) + cut * cmath.rect(1, yaw_rad), yaw_rad)


def make_plan(
    grid: Grid,
    spec: ChairSpec | None = None,
    starts: Sequence[Sequence[float]] = (),
    goals: Sequence[Sequence[float]] = (),
) -> FloorPlan:
    """A plan of `grid`. Starts and goals are in the ROS frame, and are chosen if none is given."""
    obstacles = _rectangles(grid)
    room_m = (ndimage.distance_transform_edt(grid.free) - 0.5) * grid.cell_m
    spec = spec or (CHAIR if room_m.max() > CHAIR.reach_m + grid.cell_m else _SMALL)
    for kind, places in (("start", starts), ("goal", goals)):
        for place in places:
            if not (cell := _cell(grid, grid.place(*place))) or not grid.free[cell]:
                where = "a wall, an obstacle or unmapped space"
                raise InputError(f"{_typed(kind, place)} lies in {where} of {grid.path}. Move it.")
    begins = [grid.place(*start) for start in starts] or [_choose_start(grid, room_m, spec)]
    names = [_typed("start", start) for start in starts] or ["the start that was chosen"]
    ends = [grid.place(*goal) for goal in goals]
    ends = ends or _choose_goals(grid, room_m, spec, begins[0], names[0])
    radius_m = round(min(max(spec.reach_m + 0.08, 0.3), 1.0), 2)
    table = {
        "name": grid.path.stem[:100],
        "size_m": [round(side * grid.cell_m, 6) for side in grid.free.shape],
        "wall_thickness_m": _THINNEST_M,
        "starts": [{"name": f"start {k}", **start} for k, start in enumerate(begins, 1)],
        "goals": [
            {"name": f"goal {k}", "x_m": end["x_m"], "y_m": end["y_m"], "radius_m": radius_m}
            for k, end in enumerate(ends, 1)
        ],
        "obstacles": obstacles,
    }
    plan = parse_settings(FloorPlan, table, f"The plan of {grid.path}")
    if starts or goals:
        _check_ways(plan, spec, names, [_typed("goal", goal) for goal in goals])
    return plan


def _check_ways(plan: FloorPlan, spec: ChairSpec, starts: list[str], goals: list[str]) -> None:
    """Refuse what a run would, but name each place as it was given."""
    for name, gap_m in zip(starts, start_gaps_m(plan, spec), strict=True):
        if gap_m < 0:
            raise InputError(f"At {name} the chassis stands too near a solid. {_CURE}")
    terrain = Terrain(plan, spec)
    for k, goal in enumerate(plan.goals):
        route, there = terrain.route_to(goal.x_m, goal.y_m), goals[k] if goals else "the goals"
        for name, start in zip(starts, plan.starts, strict=True):
            if math.isinf(route.shortest_m(start.x_m, start.y_m)):
                raise InputError(
                    f"No way as wide as the chassis leads from {name} to {there}. {_CURE}"
                )
        terrain.forget_routes()


def _typed(kind: str, place: Sequence[float]) -> str:
    return f"--{kind} {','.join(f'{number:g}' for number in place)}"


def _read_header(path: Path) -> _Header:
    if path.suffix.lower() in IMAGE_SUFFIXES:
        raise InputError(
            f"{path} is a map's image, which has no scale. Give the YAML file that names it, such "
            f"as {path.with_suffix('.yaml')}."
        )
    text = read_text(path, _MAX_YAML_BYTES).replace("\t", " ").replace("\xa0", " ")
    if text.count("[") + text.count("{") > _MAX_BRACKETS:
        raise InputError(f"{path} has over {_MAX_BRACKETS} brackets, so it is no ROS map.")
    try:
        aliased = any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text))
        table, node = None if aliased else yaml.safe_load(text), yaml.compose(text, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if aliased:
        raise InputError(f"{path} has a YAML alias. Write each value out.")
    if not isinstance(table, dict):
        raise InputError(f"{path} is no ROS map: it needs lines such as 'image: room.pgm'.")
    keys = [str(key.value) for key, _ in node.value]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"{path} gives {twice[0]} twice. Keep one.")
    return parse_settings(_Header, table, str(path))


def _image_path(path: Path, image: str) -> Path:
    """A map that was copied from the robot may still name the image's old folder."""
    for found in (path.parent / image, path.parent / PureWindowsPath(image).name):
        if found.is_file():
            return found
    raise InputError(f"{path} names the image {image}, which is missing. Put it beside that file.")


def _free_pixels(header: _Header, path: Path) -> np.ndarray:
    grey, opaque = _read_image(path)
    if header.mode == "raw":  # a percentage, which negate does not change; over 100 is unknown
        return opaque & (grey <= 100) & (grey < 100 * header.free_thresh)
    free = opaque & ((grey if header.negate else 255 - grey) < 255 * header.free_thresh)
    # ROS 2 saves a free_thresh of 0.25, by which its own grey for the unknown would be free.
    return free & (grey != _UNKNOWN_GREY) if header.mode == "trinary" else free


def _read_image(path: Path) -> tuple[np.ndarray, np.ndarray | bool]:
    """The grey from 0 to 255, and where it is opaque."""
    too_large = InputError(f"{path} has over {MAX_PIXELS:,} pixels. Crop it, or make it coarser.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=("PPM", "PNG", "BMP"))
        with image:
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            if image.mode.startswith("I"):  # 16 bits
                return np.asarray(image, np.float32) / 257, True
            pixels = np.asarray(image.convert("RGBA"))
    except (InputError, Image.DecompressionBombError):
        raise too_large from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path} is not a whole PGM or PNG image: {error}.") from error
    return pixels[..., :3].mean(axis=-1, dtype=np.float32), pixels[..., 3] == 255


def _rectangles(grid: Grid) -> list[dict[str, Any]]:
    """The solid cells, exactly: runs within a column, joined while the next column repeats them."""
    found, growing = [], dict[tuple[int, int], int]()
    for i, free in enumerate([*grid.free, np.ones(grid.free.shape[1], bool)]):
        edges = np.flatnonzero(np.diff(free, prepend=True, append=True)).tolist()
        runs = {run: growing.pop(run, i) for run in zip(edges[::2], edges[1::2], strict=True)}
        for (low, high), first in growing.items():
            cells = (first + i) / 2, (low + high) / 2, i - first, high - low
            x_m, y_m, *size_m = (round(value * grid.cell_m, 6) for value in cells)
            found.append({"x_m": x_m, "y_m": y_m, "size_m": size_m})
        growing = runs
        if len(found) > MAX_ITEMS:
            raise InputError(
                f"{grid.path} needs over {MAX_ITEMS:,} rectangles. Clean or crop its image, or "
                f"merge its cells: neurochair plan {grid.path} --cell-m {2 * grid.cell_m:g}"
            )
    return found


def _centre(grid: Grid, cell: Sequence[int]) -> dict[str, float]:
    x_m, y_m = (round(float((k + 0.5) * grid.cell_m), 3) for k in cell)
    return {"x_m": x_m, "y_m": y_m}


def _cell(grid: Grid, place: dict[str, float]) -> tuple[int, int] | None:
    i, j = (math.floor(place[key] / grid.cell_m) for key in ("x_m", "y_m"))
    return (i, j) if 0 <= i < grid.free.shape[0] and 0 <= j < grid.free.shape[1] else None


def _choose_start(grid: Grid, room_m: np.ndarray, spec: ChairSpec) -> dict[str, float]:
    """Where the mapping began, if there is room to turn there. Or else the most open place."""
    origin = grid.place(0.0, 0.0)
    if (cell := _cell(grid, origin)) and room_m[cell] > spec.reach_m + grid.cell_m:
        return origin
    if room_m.max() <= spec.reach_m:
        raise InputError(
            f"{grid.path} has no place with {spec.reach_m:g} m free all round. Check its negate "
            "and resolution, and the footprint in the chassis file."
        )
    return _centre(grid, np.argwhere(room_m == room_m.max())[0]) | {"heading_deg": 0.0}


def _choose_goals(
    grid: Grid, room_m: np.ndarray, spec: ChairSpec, start: dict[str, float], name: str
) -> list[dict[str, float]]:
    """Open places that can be reached, as far as can be from the start and from each other."""
    # The task finds its ways on a grid of 0.1 m, so it needs about half of that to spare.
    areas = ndimage.label(room_m > spec.radius_m + 0.05)[0]
    if not (cell := _cell(grid, start)) or not areas[cell]:
        raise InputError(f"At {name} the chassis stands too near a solid of {grid.path}. {_CURE}")
    reached = areas == areas[cell]
    cells = np.argwhere(reached & (room_m >= min(spec.reach_m + 0.1, room_m[reached].max())))
    apart, goals = np.hypot(*(cells - cell).T), list[dict[str, float]]()
    while not goals or (len(goals) < _GOALS and apart.max() * grid.cell_m > 2 * spec.reach_m):
        farthest = cells[apart.argmax()]
        goals.append(_centre(grid, farthest))
        apart = np.minimum(apart, np.hypot(*(cells - farthest).T))
    return goals
