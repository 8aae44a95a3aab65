"""The floor, from behind the chair or from its seat."""

import math

import numpy as np
import pygame

from neurochair.envs.frames import Frame
from neurochair.envs.rendering import theme
from neurochair.envs.rendering.perspective import figures, fittings
from neurochair.envs.rendering.perspective.building import Building
from neurochair.envs.rendering.perspective.furniture import CEILING_M
from neurochair.envs.rendering.perspective.layout import Layout
from neurochair.envs.rendering.perspective.mesh import GLASS, Mesh
from neurochair.envs.rendering.perspective.sight import Block, Sight
from neurochair.envs.rendering.perspective.stage import Node, Stage, fade
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.life.doors import door_leaves
from neurochair.sim.pose import Pose
from neurochair.sim.solids import Shape
from neurochair.sim.specs import CHAIR, ChairSpec

_RANGE_M, _HAZE = 26.0, (186, 192, 196)
_BOOM_M = 2.4  # how far the camera follows behind, where there is room
_BUMP_S = 1.5  # for which a touch stays red, so that scraping along a wall does not flash
_MOST_WALKERS = 24


class RoomView:
    """Walls, doors, furniture, pedestrians, the next goal and the chair."""

    def __init__(
        self, plan: FloorPlan, goals: tuple[str, ...], chase: bool = False, chair: ChairSpec = CHAIR
    ) -> None:
        named = {goal.name: goal for goal in plan.goals}
        self._plan, self._goals, self._chase = plan, [named[name] for name in goals], chase
        self._size, self._scale = chair.radius_m / CHAIR.radius_m, chair.scale
        layout = Layout(plan)
        self._stage = stage = Stage(_HAZE, 0.05 * chair.scale)
        self._sight = Sight(layout.walls.boxes, plan.size_m, _RANGE_M)
        self._building, self._tall = Building(layout, self._sight), layout.tall
        self._chair = stage.add(figures.chair(not chase))
        self._chair.set_scale(self._size)
        self._haze = stage.add(_haze() if math.hypot(*plan.size_m) > _RANGE_M else Mesh())
        self._pin, self._ring, self._progress = (
            stage.add(fittings.goal_pin()),
            stage.add(Mesh()),
            -1,
        )
        self._leaves: list[Node] = []
        self._walkers: dict[int, figures.Walker] = {}
        self._walked_m = np.zeros(len(plan.pedestrians))
        self._speeds_mps = np.zeros((2, len(plan.pedestrians)))  # at the last two ticks
        self._last: Frame | None = None
        self._tick_s, self._touched_s = math.inf, -math.inf

    def add(self, frame: Frame) -> None:
        last, self._last = self._last, frame
        if frame.touching:
            self._touched_s = frame.time_s
        if last and last.pedestrians and frame.time_s > last.time_s:
            self._tick_s = frame.time_s - last.time_s
            steps_m = np.hypot(*np.subtract(frame.pedestrians, last.pedestrians).T[:2])
            self._walked_m += steps_m
            before = self._speeds_mps[1]
            self._speeds_mps = np.array([before, (before + steps_m / self._tick_s) / 2])

    def draw(self, surface: pygame.Surface, frame: Frame) -> None:
        pose, stage, leaves = frame.pose, self._stage, door_leaves(self._plan, frame.doors)
        here, scale = np.array(pose[:2]), self._scale
        ahead = np.array([math.cos(pose.heading_rad), math.sin(pose.heading_rad)])
        behind_m, height_m, down_deg, field_deg = 0.3 * scale, 1.2 * self._size, 13.0, 100.0
        if self._chase:
            behind_m = self._boom_m(here, ahead, leaves)
            cramped = 1 - behind_m / (_BOOM_M * scale)
            height_m, down_deg = 1.98 * scale, 19 + 9 * cramped + 9 * cramped**2
            field_deg = 94 + 10 * cramped
        eye = here - behind_m * ahead
        blocks = self._sight.blocks_seen(eye)
        stage.show(dict.fromkeys(self._building.pieces(blocks), (0, 0, 0)), self._building.build)
        _put(self._chair, pose)
        self._haze.set_pos(*eye, 0)
        self._place_goal(frame.progress, eye)
        self._place_leaves([leaf for leaf in leaves if math.dist(leaf[:2], eye) < _RANGE_M])
        self._place_walkers(frame, eye, blocks)
        stage.draw(surface, (*eye, height_m), pose.heading_rad, down_deg, field_deg)
        since_s = 0 if frame.touching else max(frame.time_s - self._touched_s - 0.3, 0)
        if width := round(surface.height / 90 * max(1 - since_s / _BUMP_S, 0)):
            pygame.draw.rect(surface, theme.RED, surface.get_rect(), width)

    def _boom_m(self, here: np.ndarray, ahead: np.ndarray, leaves: list[Shape]) -> float:
        """How far back the camera can be. It closes in as a wall comes near, and never jumps."""
        scale = self._scale
        back_m = np.linspace(0.2, _BOOM_M, 96) * scale
        points = here - back_m[:, None] * ahead
        room_m = self._tall.clearance(points)
        for x, y, half, thick, cos, sin, _ in leaves:
            if math.dist((x, y), here) < half + 2 * _BOOM_M:
                apart = np.abs((points - (x, y)) @ [[cos, -sin], [sin, cos]]) - (half, thick)
                room_m = np.minimum(room_m, np.hypot(*np.maximum(apart, 0).T))
        return float((back_m + 8 * np.maximum(room_m - 0.13 * scale, 0)).min(initial=back_m[-1]))

    def _place_goal(self, progress: int, eye: np.ndarray) -> None:
        goal = self._goals[progress] if progress < len(self._goals) else None
        if progress != self._progress:
            self._progress = progress
            self._ring.remove_node()
            self._ring = self._stage.add(fittings.goal_ring(goal) if goal else Mesh())
        scale = self._scale
        if goal:
            self._ring.set_pos(goal.x_m, goal.y_m, 0)
            self._pin.set_pos_hpr_scale((goal.x_m, goal.y_m, 0), (0, 0, 0), (scale,) * 3)
        away = math.dist((goal.x_m, goal.y_m), eye) / scale if goal else 0
        fade(self._pin, away - 0.8 - _BOOM_M * self._chase * 0.8)

    def _place_leaves(self, leaves: list[Shape]) -> None:
        while len(self._leaves) < len(leaves):
            self._leaves.append(self._stage.add(fittings.sliding_leaf()))
        while len(self._leaves) > len(leaves):
            self._leaves.pop().remove_node()
        for node, (x, y, half, thick, cos, sin, _) in zip(self._leaves, leaves, strict=True):
            _put(node, Pose(x, y, math.atan2(sin, cos)))
            node.set_scale(max(half, 1e-3), thick, 1)

    def _place_walkers(self, frame: Frame, eye: np.ndarray, blocks: set[Block]) -> None:
        """Draw the nearest pedestrians. One who walks into the camera fades."""
        away_m = [math.dist(place[:2], eye) for place in frame.pedestrians]
        nearest = [k for k in np.argsort(away_m)[:_MOST_WALKERS].tolist() if away_m[k] < _RANGE_M]
        for k in self._walkers.keys() - nearest:
            self._walkers.pop(k).node.remove_node()
        last = self._last if self._last and self._last.pedestrians else frame
        early = min(max((last.time_s - frame.time_s) / self._tick_s, 0), 1)
        speeds_mps = np.array([early, 1 - early]) @ self._speeds_mps
        for k in nearest:
            if k not in self._walkers:
                self._walkers[k] = figures.Walker(
                    self._stage, k, self._plan.pedestrians[k].radius_m
                )
            walker, place = self._walkers[k], frame.pedestrians[k]
            _put(walker.node, place)
            walker.stride(
                self._walked_m[k] - math.dist(place[:2], last.pedestrians[k][:2]), speeds_mps[k]
            )
            fade(
                walker.node, (away_m[k] - 0.95) / 0.35 if self._chase else (away_m[k] - 0.35) / 0.25
            )
            if blocks.isdisjoint(self._sight.blocks_about(place.x_m, place.y_m, 0.6)):
                walker.node.hide()


def _put(node: Node, pose: Pose) -> None:
    node.set_pos_hpr((pose.x_m, pose.y_m, 0), (math.degrees(pose.heading_rad), 0, 0))


def _haze() -> Mesh:
    """Ever thicker curtains about the eye, behind which the far blocks come and go unseen."""
    mesh, angles = Mesh(), np.linspace(math.tau, 0, 33)
    for k in range(10):
        ring = (_RANGE_M - 0.9 * k) * np.column_stack([np.cos(angles), np.sin(angles)])
        rows = [np.column_stack([ring, np.full(33, z)]) for z in (0, CEILING_M)]
        mesh.sheet(rows, (*_HAZE, 255 / (k + 1)), layer=GLASS)
    return mesh
