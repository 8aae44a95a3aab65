import math
import pickle

import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.sim.road import Road, load_road

WINDING = Road(
    speed_mps=2,
    window_s=3,
    segments=[
        {"radius_m": 60, "turn_deg": -70},
        {"length_m": 5},
        {"radius_m": 50, "turn_deg": 350},
        {"radius_m": 80, "turn_deg": -200},
    ],
)


@pytest.mark.parametrize(
    ("name", "straight", "radius", "pace"),
    [("scene-1", 150, 100, (2, 4)), ("scene-2", 70, 50, (3, 3))],
)
def test_the_published_scenes(name, straight, radius, pace):
    road = load_road(name)
    assert (road.speed_mps, road.window_s) == pace
    assert road.length_m == pytest.approx(2 * straight + math.pi * radius)
    middle = road.length_m / 2
    assert road.pose_at(-5) == (-5, 0, 0)
    assert road.pose_at(middle) == pytest.approx((straight + radius, radius, math.pi / 2))
    assert road.pose_at(road.length_m + 5) == pytest.approx((-5, 2 * radius, math.pi))
    assert [road.curvature_at(s) for s in (-5, 1, middle, 1e4)] == pytest.approx(
        [0, 0, 1 / radius, 0]
    )
    assert pickle.loads(pickle.dumps(road)) == road


def test_poses_are_the_integral_of_curvature():
    s = np.arange(-10, WINDING.length_m + 10, 0.05)
    heading = np.cumsum([WINDING.curvature_at(v + 0.025) for v in s]) * 0.05
    end = -10 + np.exp(1j * heading).sum() * 0.05
    assert WINDING.pose_at(s[-1] + 0.05)[:2] == pytest.approx((end.real, end.imag), abs=0.3)
    assert WINDING.pose_at(s[-1]).heading_rad == pytest.approx(math.radians(80))


@pytest.mark.parametrize("road", [WINDING, load_road("scene-2")])
def test_locate_undoes_an_offset_from_the_centre_line(road):
    rng = np.random.default_rng(0)
    cases = rng.uniform((-40, -45, -30), (road.length_m + 40, 45, 30), (2000, 3))
    for s, left, error in cases.tolist():
        x, y, heading = road.pose_at(s)
        found = road.locate(x - left * math.sin(heading), y + left * math.cos(heading), s + error)
        assert found == pytest.approx((s, left, heading), abs=1e-6)


def test_locate_keeps_to_its_own_leg():
    road = load_road("scene-2")
    assert road.locate(20, 90, 20) == (20, 90, 0)
    assert road.locate(20, 90, 270) == pytest.approx((road.length_m - 20, 10, math.pi))
    assert all(map(math.isfinite, road.locate(70, 50, 100)))  # the bend's very centre


@pytest.mark.parametrize(
    "segment", ["", "radius_m = 5", "length_m = 5, turn_deg = 9", "radius_m = 5, turn_deg = 0"]
)
def test_a_segment_is_a_straight_or_an_arc(tmp_path, segment):
    path = tmp_path / "road.toml"
    path.write_text(f"speed_mps = 2\nwindow_s = 3\nsegments = [{{ {segment} }}]")
    with pytest.raises(InputError, match="length_m for a straight"):
        load_road(path)


def test_curvatures_ahead_are_those_at_the_middles_of_the_parts():
    road, rng = load_road("scene-2"), np.random.default_rng(0)
    for s_m, part_m in rng.uniform((-50, 0.5), (350, 40), (300, 2)):
        middles = [road.curvature_at(s_m + part_m * (k + 0.5)) for k in range(24)]
        assert road.curvatures_ahead(s_m, part_m, 24) == middles


def test_a_number_names_a_shipped_scene():
    assert load_road(2) == load_road("2") == load_road("scene-2")
