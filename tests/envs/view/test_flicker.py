"""The temporal spectrum of the scene's luminance, at 60 pictures a second.

VIEW_SIZE=1280x720 pytest -s measures at full size, and prints the figures of docs/view.md.
"""

import math
import os
from itertools import product

import numpy as np
import pytest
from scipy.signal import periodogram

from neurochair.envs.frames import Scene
from neurochair.envs.rendering.perspective import between, view_ahead
from neurochair.sim.floorplan import load_plan
from neurochair.sim.pose import Pose
from neurochair.sim.road import load_road

FULL = "VIEW_SIZE" in os.environ
SIZE = tuple(map(int, os.environ.get("VIEW_SIZE", "320x180").split("x")))
LINEAR = (np.arange(256) / 255) ** 2.2
WARD, ROAD = Scene(plan=load_plan("ward"), goals=("table",)), Scene(road=load_road("scene-2"))


def corridor(t):
    walker = Pose(13 + 1.1 * t, 5.9, 0)
    return {"pose": Pose(19 - t, 6.6, math.pi), "pedestrians": (walker,)}


DRIVES = {
    "corridor": (WARD, corridor),
    "turning": (WARD, lambda t: {"pose": Pose(13.5, 2.8, 0.6 * t)}),
    "road": (ROAD, lambda t: {"pose": ROAD.road.pose_at(66 + 3 * t)}),
}


@pytest.fixture
def film(frame_at, paint):
    def luminances(name, chase, eased=True):
        """The mean luminance in each of 4 x 3 parts of the picture, over time."""
        scene, state_at = DRIVES[name]
        view, parts = view_ahead(scene, chase), []
        frames = [
            frame_at(time_s=k / 10, **state_at(k / 10)) for k in range(-5, 21 if FULL else 11)
        ]
        for k, frame in enumerate(frames):
            view.add(frame)
            for share in np.arange(6) / 6 if frame.time_s > 0 else ():
                if eased or not share:
                    picture = paint(view, between(frames[k - 1], frame, share), SIZE)
                    light = LINEAR[picture] @ (0.2126, 0.7152, 0.0722)
                parts.append(light.reshape(3, SIZE[1] // 3, 4, -1).mean(axis=(1, 3)).ravel())
        return np.array(parts).T

    return luminances


def depth(luminances):
    """The largest amplitude from 6 to 30 Hz, as a share of the picture's mean luminance."""
    hz, power = periodogram(luminances, 60, "hann", scaling="spectrum")
    return np.sqrt(2 * power[..., hz >= 6].max()) / luminances.mean()


def test_the_measure_finds_a_known_flicker():
    assert depth(1 + 0.02 * np.sin(math.tau * 12 * np.arange(120) / 60)) == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("name", "chase"),
    list(product(DRIVES, (True, False)) if FULL else zip(DRIVES, (True, False, True), strict=True)),
)
def test_moving_adds_no_flicker(film, name, chase):
    parts = film(name, chase)
    whole, worst = depth(parts.mean(axis=0)), depth(parts)
    print(f"{name}, chase {chase}: whole picture {whole:.3%}, worst twelfth {worst:.3%}")
    assert np.ptp(parts, axis=1).max() > 0.02
    assert whole < 0.002
    assert worst < 0.01


def test_steps_once_a_tick_would_flicker(film):
    assert depth(film("turning", False, eased=False)) > 0.01


@pytest.mark.parametrize("chase", [True, False])
@pytest.mark.parametrize("name", ["corridor", "road"])
def test_standing_changes_no_pixel(frame_at, paint, name, chase):
    scene, state_at = DRIVES[name]
    view, pictures = view_ahead(scene, chase), []
    for tick in range(8):
        view.add(frame := frame_at(time_s=tick / 10, **state_at(0)))
        pictures.append(paint(view, frame))
    assert pictures[0].std() > 20
    assert not np.ptp(pictures, axis=0).any()


def test_scraping_along_a_wall_does_not_flash(frame_at, paint):
    view, corners = view_ahead(WARD, True), set()
    for tick in range(6):
        view.add(frame := frame_at(Pose(19, 6.5, 3), tick / 10, touching=tick % 2 == 0))
        corners.add(tuple(paint(view, frame)[0, 0]))
    assert corners == {(240, 98, 78)}
