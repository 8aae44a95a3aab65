import copy
import math
import pickle

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import cKDTree

from neurochair import assets
from neurochair.eeg.errors import InputError
from neurochair.eeg.settings import save_settings
from neurochair.sim.floorplan import FloorPlan, load_plan
from neurochair.sim.plan_generator import generate_plan

FLAT = """
size_m = [8, 6]
walls = [{ points_m = [[4, 0], [4, 6]] }]
doors = [{ x_m = 4, y_m = 3 }]
obstacles = [{ x_m = 6, y_m = 1, radius_m = 0.5 }]
starts = [{ name = "a", x_m = 1, y_m = 1 }]
goals = [{ name = "b", x_m = 7, y_m = 5 }]
"""


def check_drivable(plan):
    """All starts and goals are joined by a way 0.74 m wide, and doors have 1.2 m on each side."""
    places = np.array([(p.x_m, p.y_m) for p in plan.starts + plan.goals])
    assert plan.starts and len(plan.goals) >= 3
    assert plan.clearance(places).min() >= 0.7
    assert all(start.heading_deg % 90 == 0 for start in plan.starts)
    regions, _ = ndimage.label(plan.clearance_grid(0.1) > 0.37)
    found = set(regions[tuple((places / 0.1).astype(int).T)])
    assert len(found) == 1 and 0 not in found
    for door in plan.doors:
        line = np.linspace(-0.8, 0.8, 9)[:, None]
        ways = [plan.clearance((door.x_m, door.y_m) + line * axis).min() for axis in np.eye(2)]
        assert max(ways) > min(0.45, door.width_m / 2 - 0.01)


@pytest.mark.parametrize("name", assets.names("maps"))
def test_shipped_plans_are_drivable(name):
    check_drivable(load_plan(name))


def test_generated_plans_are_drivable_at_any_size():
    rng = np.random.default_rng(0)
    for seed in range(40):
        check_drivable(generate_plan(seed))
        check_drivable(generate_plan(seed, tuple(rng.uniform(3, 24, 2))))
    for size in [(3, 3), (200, 3), (6.61, 6.6), (8.3, 8.3), (70, 60)]:
        check_drivable(generate_plan(1, size))


def test_a_seed_fixes_the_generated_plan():
    assert generate_plan(3) == generate_plan(3)
    assert generate_plan(3).walls != generate_plan(4).walls


@pytest.mark.parametrize("size", [(2, 10), (10, 201), (math.nan, 5), (5,)])
def test_the_generator_refuses_bad_sizes(size):
    with pytest.raises(InputError, match="3 to 200 m"):
        generate_plan(0, size)


def test_clearance_by_hand(tmp_path):
    (path := tmp_path / "flat.toml").write_text(FLAT)
    plan = load_plan(path)
    assert plan.name == "flat"
    points = [(4, 3), (3, 1.5), (3.65, 2.9), (6, 2), (4, 1), (0.5, 3), (-2, 3)]
    assert plan.clearance(points) == pytest.approx([0.5, 0.95, 0.5, 0.5, 0, 0.45, 0])


def test_a_door_cuts_across_a_joint_and_spares_a_crossing_wall():
    walls = [{"points_m": [[1, 1], [4, 5], [7, 9]]}, {"points_m": [[4.24, 5.32], [8.24, 2.32]]}]
    plan = FloorPlan(size_m=(10, 10), walls=walls, doors=[{"x_m": 3.88, "y_m": 4.84, "width_m": 1}])
    assert plan.clearance([(3.88, 4.84), (4.24, 5.32)]) == pytest.approx([0.5, 0])


def test_clearance_agrees_with_points_sampled_on_the_outlines():
    plan = load_plan("obstacle-room")
    t = np.linspace(-1, 1, 2000)
    outline = [x + 1j * y + r * np.exp(1j * np.pi * t) for x, y, r in plan.discs]
    for x, y, a, b, angle in plan.boxes:
        sides = np.r_[a * t + 1j * b, a * t - 1j * b, a + 1j * b * t, -a + 1j * b * t]
        outline.append(x + 1j * y + sides * np.exp(1j * angle))
    points = np.random.default_rng(0).uniform(0, plan.size_m, (500, 2))
    expected = cKDTree(np.concatenate(outline).view(float).reshape(-1, 2)).query(points)[0]
    free = plan.clearance(points) > 0
    assert 0.85 < free.mean() < 0.95
    assert plan.clearance(points)[free] == pytest.approx(expected[free], abs=0.003)


def test_the_grid_and_large_queries_agree_with_small_ones():
    plan = generate_plan(0, (30.1, 20))
    slanting = {"points_m": [[1, 1], [29, 19]]}
    plan = plan.model_copy(update={"walls": [slanting], "doors": [], "starts": [], "goals": []})
    grid = plan.clearance_grid(0.3)
    assert grid.shape == (101, 67)
    points = (np.indices(grid.shape).reshape(2, -1).T + 0.5) * 0.3
    exact = np.concatenate([plan.clearance(part) for part in np.array_split(points, 100)])
    np.testing.assert_allclose(plan.clearance(points), exact, atol=1e-12)
    np.testing.assert_allclose(grid.ravel(), np.minimum(exact, 1.5), atol=1e-12)
    with pytest.raises(InputError, match="at most"):
        plan.clearance_grid(1e-4)


def test_plans_copy_pickle_save_and_compare(tmp_path):
    plan = generate_plan(5)
    plan.clearance_grid(0.2)
    save_settings(plan, tmp_path / "a.toml")
    twins = copy.deepcopy(plan), pickle.loads(pickle.dumps(plan)), load_plan(tmp_path / "a.toml")
    for twin in twins:
        assert twin == plan and hash(twin) == hash(plan)
        np.testing.assert_array_equal(twin.boxes, plan.boxes)
    bare = plan.model_copy(update={"obstacles": []})
    assert bare != plan and len(bare.boxes) + len(bare.discs) < len(plan.boxes) + len(plan.discs)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x_m = 1, y_m = 1", "x_m = 4, y_m = 1", r"start 'a' at \(4, 1\) is inside a wall"),
        ("x_m = 1, y_m = 1", "x_m = 3.5, y_m = 1", "chair does not fit"),
        ("x_m = 7, y_m = 5", "x_m = 6, y_m = 1", "goal 'b' .* is inside"),
        ("x_m = 7, y_m = 5", "x_m = 9, y_m = 5", "outside the floor"),
        ("x_m = 4, y_m = 3", "x_m = 3, y_m = 3", "on no wall"),
        ("x_m = 4, y_m = 3", "x_m = 0, y_m = 3", "outer wall"),
        ("goals = [", 'goals = [{ name = "B", x_m = 2, y_m = 2 }, ', "2 goals are named 'b'"),
        ("goals = [", "# [", "has no goals"),
        ("[4, 6]", "[4, 0]", "twice in a row"),
        ("[4, 6]", "[4, 60]", "wall 1 is outside"),
        ("[8, 6]", "[800, 6]", "200"),
        ("[8, 6]", "[nan, 6]", "size_m"),
        ("radius_m = 0.5", "radius_m = 0.5, size_m = [1, 1]", "either size_m"),
        ("radius_m", "radius", "radius"),
        ("doors = [", "doors = [" + "{ x_m = 4, y_m = 3 }," * 10_000, "10,?000"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(tmp_path, old, new, message):
    (path := tmp_path / "flat.toml").write_text(FLAT.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_plan(path)
