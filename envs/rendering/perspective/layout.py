"""What a floor plan does not say: which room a place is in, its finish, and how it is lit."""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import KDTree

from neurochair.envs.rendering.perspective.furniture import is_tall
from neurochair.envs.rendering.perspective.mesh import SUN
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.solids import Solids, distance_to

_CELL_M, _LAMPS_APART_M = 0.1, 3.0
_SHADE_M = 1.5  # the farthest that a solid darkens anything
_SHIFTS_M = np.kron(np.linspace(-1, 1, 11)[:, None], np.eye(2))


class Finish(NamedTuple):
    texture: str
    floor: tuple[int, int, int]
    dado: tuple[int, int, int]
    wall: tuple[int, int, int]


FINISHES = (
    Finish("lino", (196, 204, 208), (84, 152, 168), (250, 244, 230)),  # corridors
    Finish("tiles", (196, 222, 230), (112, 170, 214), (240, 248, 250)),  # wet rooms
    Finish("planks", (226, 178, 124), (142, 174, 136), (252, 244, 224)),
    Finish("planks", (196, 144, 102), (120, 146, 186), (244, 242, 238)),
    Finish("carpet", (132, 148, 176), (218, 170, 104), (252, 244, 228)),
    Finish("planks", (232, 198, 152), (204, 128, 106), (252, 240, 226)),
)
_WET = ("bath", "kitchen", "toilet", "shower", "pharmacy", "lift", "wc")


class Layout:
    """Rooms are what the walls enclose when the doors are shut.

    lines_m: the x of each wall that runs north, and the y of each that runs east. Finishes change
        only there, so a plan with slanting walls has one finish.
    traced: the plan comes from an occupancy map, so its obstacles are its walls.
    tall: what the camera cannot see over.
    lamps_m: (n, 2) places on the ceiling.
    """

    def __init__(self, plan: FloorPlan) -> None:
        self.plan = plan
        count = plan.wall_box_count
        unnamed = all(item.name == "obstacle" and item.size_m for item in plan.obstacles)
        self.traced = unnamed and not plan.walls and plan.wall_thickness_m < 0.02
        self.furniture = () if self.traced else plan.obstacles
        self.walls = Solids(plan.size_m, plan.boxes[: None if self.traced else count].tolist(), [])
        boxes = plan.boxes[count:][[is_tall(item) for item in plan.obstacles if item.size_m]]
        discs = plan.discs[[is_tall(item) for item in plan.obstacles if item.radius_m]]
        self.tall = Solids(plan.size_m, np.vstack([self.walls.boxes, boxes]), discs)
        picture = Image.new("L", [round(side / _CELL_M) + 1 for side in plan.size_m], 1)
        pen = ImageDraw.Draw(picture)
        for wall in plan.walls:
            pen.line([(round(x / _CELL_M), round(y / _CELL_M)) for x, y in wall.points_m], 0)
        rooms, total = ndimage.label(np.asarray(picture).T)
        self.lamps_m = self._lamps(rooms)
        self._nearest_lamp = KDTree(self.lamps_m if len(self.lamps_m) else [(-9, -9)])
        self._rooms = np.where(rooms, rooms, ndimage.maximum_filter(rooms, 3))
        labels: dict[int, list[str]] = {}
        for room in plan.rooms:
            labels.setdefault(int(self.room_at(np.array([room.x_m, room.y_m]))), []).append(
                room.name
            )
        self.names = {room: names[0] for room, names in labels.items() if len(names) == 1}
        self._finishes = np.full(total + 1, 0 if plan.walls or self.traced else 2)
        self.lines_m = [np.zeros(0), np.zeros(0)]
        x, y, _, _, angle = self.walls.boxes.T
        if self.names and np.abs(np.sin(2 * angle)).max() < 1e-3:
            north = np.abs(np.sin(angle)) > 0.5
            self.lines_m = [np.unique(x[north].round(3)), np.unique(y[~north].round(3))]
            for k, (number, name) in enumerate(self.names.items()):
                wet = any(word in name.lower() for word in _WET)
                self._finishes[number] = 1 if wet else 2 + k % 4

    def _lamps(self, rooms: np.ndarray) -> np.ndarray:
        """A grid in each room. A lamp that falls beside a wall moves to where there is room."""
        found = [np.zeros((0, 2))]
        for number, spans in enumerate(ndimage.find_objects(rooms), 1):
            sides = [span.stop - span.start for span in spans]
            if min(sides) * _CELL_M > 1:
                counts = [max(round(side * _CELL_M / _LAMPS_APART_M), 1) for side in sides]
                counts = [n + (n > 2 and n % 2 == 0) for n in counts]  # one row is in the middle
                x, y = (
                    span.start + (np.arange(n) + 0.5) * side / n
                    for span, side, n in zip(spans, sides, counts, strict=True)
                )
                cells = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
                found.append(cells[rooms[tuple(cells.astype(int).T)] == number] * _CELL_M)
        lamps = np.vstack(found)
        tight = np.flatnonzero(clearance(self.walls, lamps) < 0.7)
        tries = lamps[tight, None] + _SHIFTS_M
        room_m = clearance(self.walls, tries).clip(0, 0.75) - 0.1 * np.hypot(*_SHIFTS_M.T)
        lamps[tight] = tries[np.arange(len(tight)), room_m.argmax(axis=1)]
        return lamps[clearance(self.walls, lamps) > 0.45]

    def room_at(self, points_m: np.ndarray) -> np.ndarray:
        """The number of the room at each of (..., 2) places."""
        cells = (points_m / _CELL_M).round().astype(int).clip(0, np.array(self._rooms.shape) - 1)
        return self._rooms[cells[..., 0], cells[..., 1]]

    def finish_at(self, points_m: np.ndarray) -> np.ndarray:
        """Indices into `FINISHES`."""
        return self._finishes[self.room_at(points_m)]

    def lamplight(self, points_m: np.ndarray) -> np.ndarray:
        """From 0 far from any lamp to 1 under one."""
        return np.exp(-((self._nearest_lamp.query(points_m)[0] / 1.5) ** 2))

    def floor_light(self, points_m: np.ndarray) -> np.ndarray:
        """Pools under the lamps, shade along whatever stands, and a shadow away from the sun."""
        solids = self.plan.solids
        near, cast = clearance(solids, points_m), clearance(solids, points_m + 0.2 * SUN)
        shade = 1 - 0.3 * np.exp(-near / 0.3) - 0.2 * np.exp(-cast / 0.15)
        return shade * (0.92 + 0.2 * self.lamplight(points_m))


def clearance(solids: Solids, points_m: np.ndarray) -> np.ndarray:
    """Metres to the nearest solid from each of (..., 2) places, up to `_SHADE_M`."""
    points = points_m.reshape(-1, 2)
    if len(points) and (spread_m := np.ptp(points, axis=0).max()) < 5:
        x_m, y_m = points.mean(axis=0)
        shapes = solids.within(x_m, y_m, 1.5 * spread_m + _SHADE_M).T[:, :, None]
        found = distance_to(shapes, *points.T).min(axis=0, initial=_SHADE_M)
    else:
        found = np.minimum(solids.clearance(points), _SHADE_M)
    return found.reshape(points_m.shape[:-1])
