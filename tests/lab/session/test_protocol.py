"""The protocol file, its flags and the start screen."""

import contextlib

import numpy as np
import pytest

from neurochair import assets
from neurochair.eeg.errors import InputError
from neurochair.lab.session.display.messages import Key
from neurochair.lab.session.protocol import load_protocol
from neurochair.lab.session.steps.controller import ScreenController
from neurochair.lab.session.steps.form import Form


@pytest.mark.parametrize("name", assets.names("protocols"))
def test_each_shipped_protocol_is_sound(cli, name):
    assert "rest" in cli("session", name, "--check", "--json").json["planned"]["classes"]


def test_trials_follow_the_agents_paper(cli):
    plan = cli("session", "imagery", "--set", "drive.agent=qoo", "--check", "--json").json[
        "planned"
    ]
    assert (plan["rest_s"], plan["cross_s"], plan["task_s"]) == (2, 1, 4)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("frequencies_hz.right=8.2", "same frequency"),
        ("frequencies_hz.right=16.4", "twice 8.2 Hz is 16.4 Hz"),
        ("frequencies_hz.right=12.3", "three times 8.2 Hz is twice 12.3 Hz"),
        ("frequencies_hz.right=1", "4 to 60 Hz"),
        ("subject=Alice", "no name"),
        ("subject=../S1", "no name"),
        ("drive.agnet=fbcca", "Did you mean 'agent'"),
        ("drive.pool=kalunka", "Did you mean 'kalunga'"),
        ("seed.x=1", "not a table"),
        ("drive.agent=tssvm", "is for motor-imagery"),
        ("source.board=cyton", "only with kind = brainflow"),
        ("calibration.trials_per_class=2", "at least 3"),
        ("head.kind=lsl", "name of a stream"),
    ],
)
def test_a_bad_setting_is_named(cli, setting, words):
    result = cli("session", "ssvep", "--set", setting, "--check")
    assert result.code == 2 and words in result.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("session",), "needs a screen"),
        (("session", "--recover", "."), "not the folder of a session"),
        (("session", "--headless", "--set", "drive.body=serial"), "stop key"),
        (("stream", "nothing.edf"), "nothing.edf"),
        (("stream", "--rate", 100), "need a file"),
    ],
)
def test_commands_refuse_what_cannot_work(cli, monkeypatch, arguments, words):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    result = cli(*arguments)
    assert result.code == 2 and words in result.err


def test_a_windows_file_reads_like_a_clean_one_and_its_paths_start_beside_it(tmp_path):
    text = 'Subject = 7\r\nParadigm = "Motor Imagery"\r\n[Source]\r\nKind = "FILE"\r\n'
    (tmp_path / "p.toml").write_text(text + "path = 'eeg\\a.edf'\r\n", encoding="utf-16")
    protocol = load_protocol(tmp_path / "p.toml")
    assert (protocol.subject, protocol.paradigm) == ("7", "motor-imagery")
    assert protocol.source.path == str(tmp_path / "eeg" / "a.edf")


def press(form, *keys):
    return [form.press(Key(key, True, key * (len(key) == 1))) for key in keys][-1]


@pytest.mark.parametrize("typed", ["9 13 14.5", "9,13,14.5", "9; 13; 14,5", "9 Hz, 13 Hz, 14.5 Hz"])
def test_the_start_screen_saves_what_was_typed(typed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    form = Form(load_protocol("keyboard"))
    protocol = press(form, "backspace", "9", *["down"] * 4, *typed, "f2", "f2", "return")
    assert protocol.subject == "S09" and list(protocol.frequencies_hz.values()) == [9, 13, 14.5]
    assert [load_protocol(path) for path in tmp_path.iterdir()] == [protocol] * 2


def test_choosing_a_headset_brings_back_the_check_and_the_calibration():
    protocol = press(Form(load_protocol("keyboard")), "down", "right", "return")
    assert protocol.source.kind == "lsl" and protocol.check.enabled
    assert protocol.calibration.trials_per_class > 0


def test_no_run_of_keys_breaks_the_start_screen():
    keys = [*["down", "right"] * 4, "up", "left", "backspace", "delete", *"a7 ,.{\\é"]
    form, controller = Form(load_protocol("keyboard")), ScreenController(None, None)
    kinds = set()
    for key in np.random.default_rng(0).choice(keys, 1500).tolist():
        assert press(form, key) is None and form.view(controller).name == "start"
        kinds.add(form.values["source.kind"])
        if key == "up":
            with contextlib.suppress(InputError):
                form.protocol()
    assert len(kinds) > 2
