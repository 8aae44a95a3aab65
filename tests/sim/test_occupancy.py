import json
import math

import numpy as np
import pytest
import typer
from PIL import Image

from neurochair.eeg.errors import InputError
from neurochair.lab.cli.commands.plan import command
from neurochair.sim.floorplan import load_plan
from neurochair.sim.navigation import Terrain
from neurochair.sim.occupancy import read_occupancy

YAML = "image: room.pgm\nresolution: 0.05\norigin: [-2.0, -1.5, 0.0]\nnegate: 0\n"
YAML += "occupied_thresh: 0.65\nfree_thresh: 0.25\n"


def room():
    """Unknown all round 5 x 4 m of floor, with a box and an unseen patch near its top."""
    grey = np.full((100, 130), 205, np.uint8)
    grey[9:91, 9:111] = 0
    grey[10:90, 10:110] = 254
    grey[20:30, 70:90] = 0
    grey[10:20, 10:20] = 205
    return grey


@pytest.fixture
def save(tmp_path):
    def write(text=YAML, pixels=None, name="room.pgm", encoding="utf-8"):
        Image.fromarray(room() if pixels is None else pixels).save(tmp_path / name)
        (path := tmp_path / "room.yaml").write_text(text.replace("room.pgm", name), encoding)
        return path

    return write


def test_every_cell_is_where_ros_has_it(save):
    grey = room()
    grey[60:90, 80:110] = np.random.default_rng(0).choice([0, 254], (30, 30))
    plan = read_occupancy(save(pixels=grey))
    rows, columns = np.mgrid[9:91, 9:111]
    centres = np.stack([columns - 9 + 0.5, 90 - rows + 0.5], axis=-1) * 0.05
    assert plan.size_m == (5.1, 4.1)
    assert ((plan.clearance(centres) > 0) == (grey[9:91, 9:111] == 254).ravel()).all()


def test_it_starts_where_the_mapping_did_and_its_goals_can_be_reached(save):
    plan = read_occupancy(save())
    assert plan.starts[0].pose == pytest.approx((2 - 0.45, 1.5 - 0.45, 0))
    routes = [Terrain(plan).route_to(goal.x_m, goal.y_m) for goal in plan.goals]
    assert [1 < route.shortest_m(1.55, 1.05) < 7 for route in routes] == [True] * 3
    turned = read_occupancy(save(YAML.replace("-2.0, -1.5, 0.0", f"1.5, -2, {math.pi / 2}")))
    assert turned.starts[0].pose == pytest.approx((1.55, 1.05, -math.pi / 2))


UNSEEN = np.dstack([np.where(room() == 205, 254, room())] * 3 + [(room() != 205) * np.uint8(255)])


@pytest.mark.parametrize(
    "form",
    [
        {"name": "room.png"},
        {"name": "room.png", "pixels": room().astype(np.uint16) * 257},
        {"name": "room.png", "pixels": UNSEEN, "text": YAML + "mode: scale"},
        {"text": YAML.replace("negate: 0", "negate: 1").replace("0.25", "0.19"), "pixels": ~room()},
        {
            "text": YAML + "mode: raw",
            "pixels": np.choose(room() // 127, [100, 255, 0]).astype("u1"),
        },
        {"text": YAML.replace("image: ", "image: /home/robot/maps/")},
        {"text": YAML.replace("resolution: 0.05", "Resolution:\t5e-2") + "mode: Trinary\nmine: 1"},
        {"text": YAML.replace("\n", "\r\n"), "encoding": "utf-16"},
    ],
)
def test_other_forms_of_one_map_read_alike(save, form):
    assert read_occupancy(save(**form)) == read_occupancy(save())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no ROS map"),
        ("image: [", "not valid YAML"),
        ("[" * 3000, "brackets"),
        ("a: &a [1]\nb: *a", "alias"),
        (YAML + "negate: 1", "twice"),
        (YAML.replace("0.05", "0,05"), "decimal point"),
        (YAML.replace("0.05", "5"), "in metres"),
        (YAML.replace("0.25", "0.9"), "above occupied_thresh"),
        (YAML.replace("0.25", "0"), "no free floor"),
        (YAML.replace("room.pgm", "gone.pgm"), "missing"),
        (YAML.replace("room.pgm", "room.yaml"), "not a whole PGM or PNG"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_bad_map_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_occupancy(save(text))


def test_limits_of_size(save):
    path = save(pixels=np.random.default_rng(0).choice([0, 254], (400, 400)).astype(np.uint8))
    with pytest.raises(InputError, match=r"--cell-m 0\.1"):
        read_occupancy(path)
    for header, message in [
        (b"6000 6000", "pixels"),
        (b"90000 90000", "pixels"),
        (b"9 9", "whole"),
    ]:
        path.with_suffix(".pgm").write_bytes(b"P5 " + header + b" 255 \0")
        with pytest.raises(InputError, match=message):
            read_occupancy(path)


def test_the_command_writes_a_plan_to_edit_but_never_over_one(save, capsys):
    (app := typer.Typer()).command()(command)
    path = save()
    app([str(path), "--json"], standalone_mode=False)
    assert load_plan(json.loads(capsys.readouterr().out)["plan"]) == read_occupancy(path)
    with pytest.raises(InputError, match="exists"):
        app([str(path)], standalone_mode=False)
    mine = path.with_name("mine.toml")
    app([str(path), f"--out={mine}", "--start=1,0,90", "--goal=-0.5,1"], standalone_mode=False)
    plan = load_plan(mine)
    assert plan.starts[0].pose == pytest.approx((2.55, 1.05, math.pi / 2))
    assert (plan.goals[0].x_m, plan.goals[0].y_m) == (1.05, 2.05)


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--goal=2,2.2", "--goal 2,2.2 lies in a wall"),
        ("--start=40,0,0", "--start 40,0,0 lies in a wall"),
        ("--start=-1.3,0,0", "At --start -1.3,0,0 the chassis stands"),
    ],
)
def test_a_place_that_a_run_would_refuse_is_refused_as_it_was_typed(save, cli, flag, message):
    result = cli("plan", path := save(), flag)
    assert result.code == 2 and message in result.err
    assert not path.with_suffix(".toml").exists()


def test_a_goal_behind_a_wall_is_refused(save, cli):
    grey = room()
    grey[:, 60:62] = 0
    result = cli("plan", save(pixels=grey), "--start=0,0,0", "--goal=2.5,0")
    assert "from --start 0,0,0 to --goal 2.5,0" in result.err


def test_the_image_in_place_of_its_yaml_file_is_explained(save, cli):
    image = save().with_suffix(".pgm")
    assert "room.yaml" in cli("plan", image).err
    with pytest.raises(InputError, match="Give the YAML file"):
        load_plan(image)
