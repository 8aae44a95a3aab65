"""The floor and the road in three dimensions, from behind or from the seat. See docs/view.md."""

import math

from neurochair.envs.frames import Frame, Scene
from neurochair.envs.rendering.perspective.road import WindscreenView
from neurochair.envs.rendering.perspective.room import RoomView
from neurochair.envs.rendering.scenes import SceneView
from neurochair.sim.pose import Pose
from neurochair.sim.specs import CHAIR


def view_ahead(scene: Scene, chase: bool) -> SceneView | None:
    """A view that fills a surface of any size. The cued task has none."""
    if scene.plan:
        return RoomView(scene.plan, scene.goals, chase, scene.chair or CHAIR)
    return WindscreenView(scene.road, chase) if scene.road else None


def between(before: Frame, frame: Frame, share: float) -> Frame:
    """`frame`, with all that moves only this share of the way from `before`.

    Whatever jumped once a tick would flicker at 10 Hz.
    """

    def number(old: float, new: float) -> float:
        return new + (1 - share) * (old - new)

    def pose(old: Pose, new: Pose) -> Pose:
        turn_rad = math.remainder(old.heading_rad - new.heading_rad, math.tau)
        heading_rad = new.heading_rad + (1 - share) * turn_rad
        return Pose(number(old.x_m, new.x_m), number(old.y_m, new.y_m), heading_rad)

    return frame._replace(
        time_s=number(before.time_s, frame.time_s),
        pose=pose(before.pose, frame.pose),
        wheel_deg=number(before.wheel_deg, frame.wheel_deg),
        pedestrians=tuple(map(pose, before.pedestrians, frame.pedestrians)),
        doors=tuple(map(number, before.doors, frame.doors)),
    )
