import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_erosion

from neurochair.envs.rendering.perspective import RoomView, WindscreenView, furniture, sight
from neurochair.envs.rendering.perspective.layout import Layout
from neurochair.envs.rendering.perspective.mesh import Mesh
from neurochair.sim.floorplan import FloorPlan, load_plan
from neurochair.sim.plan_parts import Obstacle
from neurochair.sim.pose import Pose
from neurochair.sim.road import Road
from neurochair.sim.solids import Solids
from neurochair.sim.specs import ChairSpec

WARD = load_plan("ward")


def changed(one, other):
    return np.abs(one - other).max(axis=-1) > 30


@pytest.mark.parametrize("size", [(320, 180), (333, 187), (180, 320), (900, 200)])
def test_a_cone_is_where_a_pinhole_camera_puts_it(frame_at, paint, size):
    cone = {"name": "cone", "x_m": 9, "y_m": 6.5, "radius_m": 0.2}
    plans = (FloorPlan(size_m=(14, 10), obstacles=items) for items in ([], [cone]))
    bare, picture = (paint(RoomView(plan, ()), frame_at(Pose(4, 5, 0)), size) for plan in plans)
    _, columns = np.nonzero(changed(bare, picture) & (picture[..., 0] > 2 * picture[..., 2]))
    focus = math.sqrt(size[0] * size[1] * 16 / 9) / 2 / math.tan(math.radians(50))
    assert columns.mean() + 0.5 == pytest.approx(size[0] / 2 - focus * 1.5 / 5.3, abs=1)


@pytest.mark.parametrize("size", [(0, 0), (1, 1), (3, 500), (2560, 1440)])
def test_any_size_is_filled(frame_at, paint, size):
    picture = paint(RoomView(WARD, (), True), frame_at(Pose(19, 6.5, 3)), size)
    assert picture.max(axis=-1).all()


@pytest.mark.parametrize("name", [*furniture._WORDS, "something else"])
def test_furniture_fills_its_footprint_and_no_more(name):
    for shape in ({"size_m": (1.8, 0.7)}, {"size_m": (0.45, 0.5)}, {"radius_m": 0.3}):
        mesh, item = Mesh(), Obstacle(name=name, x_m=5, y_m=5, **shape)
        furniture.furnish(mesh, item, Solids((10, 10), [(5, 0, 5, 0.05, 0)], []))
        points = np.vstack([corners for part in mesh.parts.values() for corners, _ in part])
        half = np.divide(item.size_m or (0.6, 0.6), 2)
        beyond = np.abs(points[:, :2] - 5).max(axis=0) - half
        assert beyond.max() < 0.12
        assert beyond.min() > -0.06


def test_furniture_goes_by_the_last_known_word():
    def piece(name):
        return furniture.piece_for(Obstacle(name=name, x_m=1, y_m=1, size_m=(1, 1)))

    assert piece("Bed_table 2") is piece("tables") is not piece("BED-2")


def test_skipping_hidden_blocks_changes_no_picture(frame_at, paint, monkeypatch):
    rng, view = np.random.default_rng(0), RoomView(WARD, (), True)
    places = rng.uniform(0, WARD.size_m, (40, 2))
    frames = [frame_at(Pose(*p, rng.uniform(0, 7))) for p in places[WARD.clearance(places) > 0.5]]
    pictures = [paint(view, frame) for frame in frames]
    everything = set(np.ndindex(11, 7))
    monkeypatch.setattr(sight.Sight, "blocks_seen", lambda *_: everything)
    for frame, picture in zip(frames, pictures, strict=True):
        assert binary_erosion(changed(picture, paint(view, frame)), np.ones((2, 2))).sum() == 0


def test_the_camera_stays_on_the_chairs_side_of_walls():
    rng, view, walls = np.random.default_rng(1), RoomView(WARD, (), True), Layout(WARD).walls
    places = rng.uniform(0, WARD.size_m, (400, 2))
    for here in places[WARD.clearance(places) > 0.4]:
        ahead = np.array([math.cos(angle := rng.uniform(0, 7)), math.sin(angle)])
        boom = np.linspace(0, view._boom_m(here, ahead, []))[:, None]
        assert walls.clearance(here - boom * ahead).min() > 0.1


def test_doors_slide_people_walk_and_the_goal_goes(frame_at, paint):
    view, still = RoomView(WARD, ("lift",)), frame_at(Pose(11, 8, math.pi / 2), doors=(1.0,))
    bare = paint(view, still)
    for change in ({"doors": (0.0,)}, {"progress": 1}):
        assert changed(bare, paint(view, still._replace(**change))).sum() > 50
    there = still._replace(time_s=0.3, pedestrians=(Pose(11, 10, 0),))
    standing = paint(view, there)
    for k in (3, 2, 1, 0):
        view.add(there._replace(time_s=0.3 - k / 10, pedestrians=(Pose(11 - k / 10, 10, 0),)))
    assert changed(bare, standing).sum() > changed(standing, paint(view, there)).sum() > 50


def test_a_large_floor_builds_only_what_is_in_sight(frame_at, paint):
    rng = np.random.default_rng(2)
    ends = rng.uniform(2, 198, (2000, 1, 2)) + rng.uniform(-0.7, 0.7, (2000, 2, 2))
    plan = FloorPlan(size_m=(200, 200), walls=[{"points_m": pair} for pair in ends.tolist()])
    view = RoomView(plan, (), True)
    assert paint(view, frame_at(Pose(199, 199, 4))).std() > 20
    assert len(view._stage._pieces) < 400


def test_an_occupancy_map_has_walls_and_not_furniture(frame_at, paint, tmp_path):
    cells = np.full((120, 160), 254, np.uint8)
    cells[:80, 80:83] = 0
    Image.fromarray(cells).save(tmp_path / "floor.pgm")
    keys = "resolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2"
    (tmp_path / "floor.yaml").write_text(f"image: floor.pgm\n{keys}")
    view = RoomView(load_plan(tmp_path / "floor.yaml"), ())
    red, _, blue = paint(view, frame_at(Pose(3, 4, 0)))[95:135, 160].T
    assert (blue > 1.5 * red).all()  # the wall's lower band, where an open floor would be grey


def test_a_model_car_is_drawn_small(frame_at, paint):
    plan, frame = load_plan("small-room"), frame_at(Pose(1, 2.4, 0))
    view = RoomView(plan, (), True, ChairSpec(radius_m=0.08))
    red, _, blue = paint(view, frame)[:, 140:180].T
    assert (blue > 3 * red).sum() > 100
    assert view._chair.get_tight_bounds()[1].z < 0.4


def test_a_road_looks_the_same_after_900_km(frame_at, paint):
    road = Road(speed_mps=3, window_s=3, segments=[{"length_m": 100_000}] * 10)
    near, far = (paint(WindscreenView(road), frame_at(Pose(x, 0.5, 0))) for x in (403, 900_003))
    assert changed(near, far)[95:, 120:200].mean() < 0.01


def test_another_thread_paints_the_same(frame_at, paint):
    view, frame = RoomView(WARD, ()), frame_at(Pose(19, 6.5, 3))
    with ThreadPoolExecutor(1) as pool:
        assert np.array_equal(pool.submit(paint, view, frame).result(), paint(view, frame))


def test_it_needs_no_display_nor_pybullet_and_prints_nothing():
    program = """
import sys
sys.modules["pybullet"] = None
import gymnasium, neurochair.envs
from neurochair.envs.rendering.viewer import Viewer
env = gymnasium.make("neurochair/IndoorNav-v0").unwrapped
env.reset(seed=0)
for view in ("map", "chase"):
    assert "panda3d" not in sys.modules
    viewer = Viewer(view)
    viewer.begin(env.scene, env.person.setup.channels, 250, "")
    viewer.add(env.frame())
    assert viewer.picture().std() > 20
"""
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    done = subprocess.run([sys.executable, "-c", program], env=bare, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
