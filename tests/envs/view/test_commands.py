import numpy as np
import pygame
import pytest
from PIL import Image

from neurochair.envs.rendering.viewer import Viewer
from neurochair.lab.run import replay


@pytest.fixture
def folder(cli, monkeypatch):
    monkeypatch.setattr(replay, "MAX_PICTURES", 2)
    flags = "--agent", "oracle", "--map", "ward", "--time-limit", "1", "--episodes", "1", "--json"
    return cli("run", "indoor", *flags).json["folder"]


def test_replay_draws_each_view(cli, folder):
    light = {}
    for view in ("map", "chase", "seat"):
        with Image.open(cli("replay", folder, "--view", view, "--json").json["gif"]) as gif:
            assert gif.size == (960, 540)
            light[view] = np.asarray(gif.convert("L")).mean()
    assert light["map"] < 60 < light["chase"] != light["seat"] > 60
    refused = cli("replay", folder, "--view", "chace")
    assert refused.code == 2 and "chase" in refused.err


def test_run_draws_the_road_and_refuses_a_wrong_view_before_it_drives(cli, tmp_path):
    flags = "run", "uroad", "--agent", "oracle", "--time-limit", "0.3", "--episodes", "1", "--gif"
    assert cli(*flags, "--view", "drone").code == 2
    assert not list(tmp_path.iterdir())
    with Image.open(cli(*flags, "--view", "Chase", "--json").json["gif"]) as gif:
        red, green, blue = gif.convert("RGB").getpixel((20, 300))
    assert green > red > blue  # grass


def test_the_scene_fills_a_window_that_is_resized(cli, folder, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    show, corners = Viewer.show, []

    def resize(viewer, *pace):
        show(viewer, *pace)
        viewer._window.size = 1100, 700
        pygame.event.pump()
        show(viewer, *pace)
        corners.append(viewer._window.get_surface().get_at((1099, 699)))
        return False

    monkeypatch.setattr(Viewer, "show", resize)
    assert cli("replay", folder, "--view", "seat", "--show").code == 0
    assert len(corners) == 1 and max(corners[0][:3]) > 30
