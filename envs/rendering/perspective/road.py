"""The road, from behind the car or from its seat."""

import math
from functools import partial

import pygame

from neurochair.envs.frames import Frame
from neurochair.envs.rendering.perspective import figures, roadside
from neurochair.envs.rendering.perspective.roadside import GRASS_M, STRETCH_M
from neurochair.envs.rendering.perspective.stage import Stage, shift_texture
from neurochair.sim.road import Road

_AHEAD_M, _BEHIND_M = 280.0, 120.0


class WindscreenView:
    """The road, what stands beside it, and the car.

    The car stays at the stage's origin and the world moves, so a long road loses no precision.
    """

    def __init__(self, road: Road, chase: bool = False) -> None:
        self._road, self._chase, self._along_m = road, chase, 0.0
        self._stage = stage = Stage(roadside.HORIZON, 0.6 if chase else 0.25)
        stage.add(roadside.distance())
        self._grass, self._car = stage.add(roadside.grass()), stage.add(figures.car(not chase))
        self._wheel = stage.add(figures.steering_wheel(), self._car, (0.45, 0, 0.95))
        if chase:
            self._wheel.hide()

    def add(self, frame: Frame) -> None:
        self._along_m = self._road.locate(*frame.pose[:2], self._along_m)[0]

    def draw(self, surface: pygame.Surface, frame: Frame) -> None:
        road, (x, y, heading) = self._road, frame.pose
        along_m = road.locate(x, y, self._along_m)[0]
        first, last = (int((along_m + m) // STRETCH_M) for m in (-_BEHIND_M, _AHEAD_M))
        starts = {k: road.pose_at(k * STRETCH_M) for k in range(first, last + 1)}
        places = {k: (start.x_m - x, start.y_m - y, 0) for k, start in starts.items()}
        for k, node in self._stage.show(places, partial(roadside.stretch, road)).items():
            # The farthest trees grow out of the ground, and do not appear at once.
            spare_m = min(
                along_m + _AHEAD_M - k * STRETCH_M, (k + 1) * STRETCH_M - along_m + _BEHIND_M
            )
            node.set_sz(min(max(spare_m / 60, 0.01), 1))
        shift_texture(self._grass, x / GRASS_M % 1, y / GRASS_M % 1)
        self._car.set_h(math.degrees(heading))
        self._wheel.set_p(-frame.wheel_deg)
        behind_m, height_m, down_deg = (7.5, 3.1, 9) if self._chase else (0.15, 1.32, 7)
        eye = -behind_m * math.cos(heading), -behind_m * math.sin(heading), height_m
        self._stage.draw(surface, eye, heading, down_deg, 80)
