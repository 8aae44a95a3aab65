"""The floor, the road and the cue, seen from above."""

import math
from typing import Protocol

import numpy as np
import pygame

from neurochair.eeg.commands import Command
from neurochair.envs.frames import Frame, Scene
from neurochair.envs.rendering import theme
from neurochair.envs.rendering.theme import Camera, text
from neurochair.sim.bodies import CAR, CHAIR
from neurochair.sim.body import Pose
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.lidar import Lidar
from neurochair.sim.life.doors import door_leaves
from neurochair.sim.outlines import box_corners, placed, road_edge
from neurochair.sim.road import Road
from neurochair.sim.solids import Shape
from neurochair.sim.specs import ChairSpec

_DETAILED = 18  # pixels a metre, from which names, lidar and the chair's outline are drawn
_MAX_TRAIL = 2000  # points; a longer trail is thinned


class SceneView(Protocol):
    def add(self, frame: Frame) -> None:
        """Note a tick, drawn or not."""

    def draw(self, surface: pygame.Surface, frame: Frame) -> None:
        """Fill `surface` with the scene at `frame`."""


def scene_view(scene: Scene, size: tuple[int, int]) -> SceneView:
    if scene.plan:
        return FloorView(scene.plan, scene.goals, size, scene.chair or CHAIR)
    return RoadView(scene.road, size) if scene.road else CueView()


class _Trail:
    def __init__(self, camera: Camera) -> None:
        self._camera, self._apart_m = camera, 2 / camera.scale
        self._points: list[tuple[float, float]] = []

    def add(self, frame: Frame) -> None:
        if not self._points or math.dist(self._points[-1], frame.pose[:2]) > self._apart_m:
            self._points.append(frame.pose[:2])
        if len(self._points) > _MAX_TRAIL:
            del self._points[1::2]

    def draw(self, surface: pygame.Surface, frame: Frame) -> None:
        pygame.draw.lines(
            surface, theme.BLUE, False, self._camera([*self._points, frame.pose[:2]]), 2
        )


def _backdrop(size: tuple[int, int], shapes: list[tuple[theme.Colour, list]]) -> pygame.Surface:
    """Polygons drawn at twice the size and scaled down, for smooth edges."""
    large = pygame.Surface((2 * size[0], 2 * size[1]))
    large.fill(theme.PANEL)
    for colour, points in shapes:
        pygame.draw.polygon(large, colour, (2 * np.array(points)).tolist())
    return pygame.transform.smoothscale(large, size)


def _smooth_polygon(surface: pygame.Surface, colour: theme.Colour, points: list) -> None:
    pygame.draw.polygon(surface, colour, points)
    pygame.draw.aalines(surface, colour, True, points)


_HALF_TURN = np.linspace(-math.pi / 2, math.pi / 2, 12)
_CAP = np.column_stack([np.cos(_HALF_TURN), np.sin(_HALF_TURN)])
_CIRCLE = np.vstack([_CAP, -_CAP])
_SHOULDERS = _CIRCLE * (0.65, 1.0)
_CAR = np.array([(1, 0.6), (0.8, 1), (-1, 1), (-1, -1), (0.8, -1), (1, -0.6)])
_CAR *= (CAR.length_m / 2, CAR.width_m / 2)
_ARROW = np.array([(1.0, 0.0), (-0.6, 0.7), (-0.25, 0.0), (-0.6, -0.7)])


def draw_command(
    surface: pygame.Surface,
    command: Command,
    centre: tuple[float, float],
    radius: float,
    colour: theme.Colour = theme.BLUE,
) -> None:
    """The sign of a command: an arrow, a square for stop, or a ring for rest."""
    heading = {Command.RIGHT: 0, Command.FORWARD: -90, Command.LEFT: 180}.get(command)
    if heading is not None:
        arrow = placed(radius * _ARROW, Pose(*centre, math.radians(heading))).tolist()
        _smooth_polygon(surface, colour, arrow)
    elif command is Command.STOP:
        square = pygame.Rect(0, 0, radius * 4 / 3, radius * 4 / 3).move_to(center=centre)
        pygame.draw.rect(surface, colour, square, border_radius=round(radius / 9))
    else:
        pygame.draw.aacircle(surface, colour, centre, radius / 2, max(2, round(radius / 10)))


class FloorView:
    """Walls, goals, trail, lidar, doors, pedestrians and chair."""

    def __init__(
        self,
        plan: FloorPlan,
        goals: tuple[str, ...],
        size: tuple[int, int],
        chair: ChairSpec = CHAIR,
    ) -> None:
        self._plan, self._scale = plan, chair.scale
        ends = np.repeat([[chair.front_m, 0], [-chair.rear_m, 0]], 12, axis=0)
        self._chair = chair.radius_m * _CIRCLE + ends
        self._camera = camera = Camera((0, 0), plan.size_m, size)
        self._goals = [goal for name in goals for goal in plan.goals if goal.name == name]
        self._lidar, self._trail = Lidar(plan), _Trail(camera)
        self._bumps: set[tuple[int, int]] = set()
        width, height = plan.size_m
        shapes = [(theme.FLOOR, camera([(0, 0), (width, 0), (width, height), (0, height)]))]
        walls = plan.wall_box_count
        corners = box_corners(plan.boxes)
        shapes += [(theme.FURNITURE, camera(box)) for box in corners[walls:]]
        shapes += [(theme.FURNITURE, camera(r * _CIRCLE + (x, y))) for x, y, r in plan.discs]
        shapes += [(theme.WALL, camera(box)) for box in corners[:walls]]
        self._backdrop = _backdrop(size, shapes)
        for room in plan.rooms if camera.scale > _DETAILED else ():
            text(self._backdrop, room.name, 13, theme.MUTED, center=camera((room.x_m, room.y_m)))

    def add(self, frame: Frame) -> None:
        self._trail.add(frame)
        if frame.touching:
            x, y = self._camera(frame.pose[:2])
            self._bumps.add((round(x), round(y)))

    def draw(self, surface: pygame.Surface, frame: Frame) -> None:
        camera, pose = self._camera, frame.pose
        surface.blit(self._backdrop)
        for number, goal in enumerate(self._goals):
            centre, radius = camera((goal.x_m, goal.y_m)), max(goal.radius_m * camera.scale, 5)
            colour = theme.GREEN if number <= frame.progress else theme.MUTED
            pygame.draw.aacircle(surface, colour, centre, radius, 2)
            label = "goal" if len(self._goals) == 1 else str(number + 1)
            if radius >= 4 * len(label):
                text(surface, label, 12, colour, center=centre)
            else:
                pygame.draw.aacircle(surface, colour, centre, radius)
            if goal.heading_deg is not None:
                tip = (0.7 * _ARROW + (1.0, 0)) * 8 / camera.scale + (radius / camera.scale, 0)
                facing = Pose(goal.x_m, goal.y_m, math.radians(goal.heading_deg))
                _smooth_polygon(surface, colour, camera(placed(tip, facing)))
        leaves = door_leaves(self._plan, frame.doors)
        people = list(zip(frame.pedestrians, self._plan.pedestrians, strict=False))
        if camera.scale > _DETAILED:
            discs = [(x, y, 0.0, 0.0, 1.0, 0.0, who.radius_m) for (x, y, _), who in people]
            self._draw_lidar(surface, pose, leaves + discs)
        for x, y, along, across, cos, sin, _ in leaves:
            (corners,) = box_corners(np.array([(x, y, along, across, math.atan2(sin, cos))]))
            _smooth_polygon(surface, theme.AMBER, camera(corners))
        for place, who in people:
            size_m = max(who.radius_m, 4 / camera.scale)
            _smooth_polygon(surface, theme.TEXT, camera(placed(size_m * _SHOULDERS, place)))
            head = placed(size_m * (0.42 * _CIRCLE + (0.3, 0)), place)
            _smooth_polygon(surface, theme.MUTED, camera(head))
        self._trail.draw(surface, frame)
        for bump in self._bumps:
            pygame.draw.aacircle(surface, theme.RED, bump, 4)
        colour = theme.RED if frame.touching else theme.BLUE
        if camera.scale > _DETAILED:
            _smooth_polygon(surface, colour, camera(placed(self._chair, pose)))
            arrow = self._scale * (0.28 * _ARROW + (0.05, 0))
            _smooth_polygon(surface, theme.BACKGROUND, camera(placed(arrow, pose)))
        else:
            _smooth_polygon(surface, colour, camera(placed(11 / camera.scale * _ARROW, pose)))
        if frame.waiting:
            x, y = camera(pose[:2])
            text(surface, "waiting", 12, theme.TEXT, midbottom=(x, y - 0.5 * camera.scale - 4))

    def _draw_lidar(self, surface: pygame.Surface, pose: Pose, moving: list[Shape]) -> None:
        camera = self._camera
        ranges = self._lidar.scan(pose, moving)
        angles = np.arange(len(ranges)) * math.tau / len(ranges)
        hits = ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        here = camera(pose[:2])
        for hit, range_m in zip(camera(placed(hits, pose)), ranges, strict=True):
            pygame.draw.aaline(surface, theme.LINE, here, hit)
            if range_m < self._lidar.range_m - 1e-3:
                pygame.draw.aacircle(surface, theme.AMBER, hit, 2)


def off_centre(lateral_m: float) -> str:
    if abs(lateral_m) < 0.05:
        return "on the centre line"
    return f"{abs(lateral_m):.1f} m {'left' if lateral_m > 0 else 'right'} of centre"


class RoadView:
    """The whole road with the trail, and where there is room the car from close by, to scale."""

    _CLOSE_PX, _DASH_M = 220, 2.0

    def __init__(self, road: Road, size: tuple[int, int]) -> None:
        self._close = pygame.Rect(size[0], 0, 0, 0)
        if size[0] > 2 * self._CLOSE_PX:
            self._close = pygame.Rect(
                size[0] - self._CLOSE_PX, 12, self._CLOSE_PX - 12, size[1] - 24
            )
        left, right = road_edge(road, road.width_m / 2), road_edge(road, -road.width_m / 2)
        outline, spare_m = np.vstack([left, right[::-1]]), 0.03 * road.length_m
        low_m, high_m = outline.min(axis=0) - spare_m, outline.max(axis=0) + spare_m
        camera = Camera(low_m, high_m, (self._close.left, size[1]))
        self._camera, self._trail, self._road = camera, _Trail(camera), road
        self._backdrop = _backdrop(size, [(theme.FURNITURE, camera(outline))])
        centre = camera(road_edge(road, 0.0))
        for dash in range(0, len(centre) - 2, 4) if self._close else ():
            pygame.draw.aalines(self._backdrop, theme.WALL, False, centre[dash : dash + 3])
        pygame.draw.line(self._backdrop, theme.GREEN, camera(left[-1]), camera(right[-1]), 4)
        self._along_m = self._lateral_m = 0.0

    def add(self, frame: Frame) -> None:
        self._trail.add(frame)
        self._along_m, self._lateral_m, _ = self._road.locate(*frame.pose[:2], self._along_m)

    def draw(self, surface: pygame.Surface, frame: Frame) -> None:
        surface.blit(self._backdrop)
        self._trail.draw(surface, frame)
        car = placed(11 / self._camera.scale * _ARROW, frame.pose)
        _smooth_polygon(surface, theme.AMBER, self._camera(car))
        if self._close:
            self._draw_close(surface.subsurface(self._close), frame.pose)

    def _draw_close(self, surface: pygame.Surface, pose: Pose) -> None:
        """The road runs upwards where the car is."""
        road, half_m = self._road, self._road.width_m / 2
        x, y, heading = road.pose_at(road.locate(*pose[:2], self._along_m)[0])
        scale, (cos, sin) = surface.width / (4 * half_m), (math.cos(heading), math.sin(heading))
        turned = scale * np.array([[sin, -cos], [-cos, -sin]])

        def pixels(points_m: np.ndarray) -> list:
            return ((points_m - (x, y)) @ turned + surface.size * np.array([0.5, 0.7])).tolist()

        reach = math.ceil(surface.height / scale / self._DASH_M)
        first = 2 * (int(self._along_m / self._DASH_M - reach / 2) // 2)
        poses = np.array([road.pose_at(k * self._DASH_M) for k in range(first, first + 2 * reach)])
        across = half_m * np.column_stack([-np.sin(poses[:, 2]), np.cos(poses[:, 2])])
        left, centre, right = (pixels(poses[:, :2] + side * across) for side in (1, 0, -1))
        surface.fill(theme.BACKGROUND)
        _smooth_polygon(surface, theme.LINE, left + right[::-1])
        for line in (left, right, *(centre[k : k + 2] for k in range(0, len(centre), 2))):
            pygame.draw.aalines(surface, theme.WALL, False, line)
        _smooth_polygon(surface, theme.AMBER, pixels(placed(_CAR, pose)))
        _smooth_polygon(surface, theme.BACKGROUND, pixels(placed(0.8 * _ARROW, pose)))
        label = surface.fill(theme.BACKGROUND, (0, surface.height - 32, surface.width, 32))
        text(surface, off_centre(self._lateral_m), 16, center=label.center)


class CueView:
    """What the person is asked to do, and how the last answers went."""

    def __init__(self) -> None:
        self._marks: list[bool] = []
        self._answers, self._intent = 0, Command.REST

    def add(self, frame: Frame) -> None:
        if frame.progress > self._answers:
            self._marks = [*self._marks[-19:], frame.decision.command is self._intent]
        self._answers, self._intent = frame.progress, frame.intent

    def draw(self, surface: pygame.Surface, frame: Frame) -> None:
        surface.fill(theme.PANEL)
        x, y = surface.get_rect().center
        draw_command(surface, frame.intent, (x, y - 50), 90)
        text(surface, frame.intent.value, 26, center=(x, y + 70))
        for k, right in enumerate(self._marks):
            centre = (x + 22 * (k - (len(self._marks) - 1) / 2), y + 135)
            pygame.draw.aacircle(
                surface, theme.GREEN if right else theme.RED, centre, 7, 2 - 2 * right
            )
        text(surface, f"{frame.progress} answers", 14, theme.MUTED, center=(x, y + 168))
