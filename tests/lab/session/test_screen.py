"""The subject's and the operator's windows, and the photodiode."""

import math

import numpy as np
import pygame
import pytest

from neurochair.agents.assist.shared import ONLY_ASSISTED
from neurochair.eeg.commands import MOVES
from neurochair.eeg.errors import InputError
from neurochair.envs.frames import Scene
from neurochair.lab.session import flow
from neurochair.lab.session.display.flicker import draw_targets
from neurochair.lab.session.display.messages import Key, Note, Refresh
from neurochair.lab.session.display.operator import Typist
from neurochair.lab.session.display.placing import placed, targets_fit
from neurochair.lab.session.display.unattended import Unattended
from neurochair.lab.session.protocol import load_protocol
from neurochair.lab.session.screens import canvas
from neurochair.lab.session.screens.cues import Targets
from neurochair.lab.session.screens.drive import Cockpit, Outfit
from neurochair.lab.session.screens.operator import Desk
from neurochair.lab.session.sections import Display
from neurochair.lab.session.steps import reporting
from neurochair.lab.session.steps.controller import ScreenController
from neurochair.lab.session.steps.form import Form
from neurochair.lab.session.steps.photodiode import read_light
from neurochair.lab.session.steps.rows import rows_for

DRIVE = {"drive.agent": "oracle", "drive.time_limit_s": 1, "drive.map": "obstacle-room"}


def words_on(view, monkeypatch):
    words, real = [], canvas.theme.text

    def text(surface, said, *more, **anchor):
        words.append(said)
        return real(surface, said, *more, **anchor)

    with monkeypatch.context() as patch:
        patch.setattr(canvas.theme, "text", text)
        patch.setattr(canvas.panels, "text", text)
        view.paint(pygame.Surface((1280, 720)))
    return words


def drive_view(subject, tmp_path, changes, protocol="keyboard"):
    person = subject()
    person.hold(tmp_path, {**DRIVE, **changes}, protocol)
    return next(view for view in person.views if view.name == "drive")


def test_fatigue_is_hidden_unless_asked_for_and_the_decoder_can_be(subject, tmp_path, monkeypatch):
    usual = words_on(drive_view(subject, tmp_path, {}), monkeypatch)
    shown = {"show_fatigue": True, "show_decoder": False, "show_map": False}
    other = words_on(drive_view(subject, tmp_path, {"display": shown}), monkeypatch)
    for words, expected in ((usual, [True, False]), (other, [False, True])):
        assert [each in words for each in ("Decoder", "Fatigue index")] == expected


@pytest.mark.parametrize("interface", ONLY_ASSISTED)
def test_two_classes_are_calibrated_alone_and_the_offer_is_shown(
    subject, tmp_path, monkeypatch, interface
):
    classes, offer = {
        "two-way": ({"rest", "left", "right"}, "Left or right?"),
        "one-switch": ({"rest", "left"}, "Forward?"),
    }[interface]
    trials = {"trials_per_class": 2, "runs": 2, "rest_s": 0, "cross_s": 0, "task_s": 3}
    changes = {"drive.interface": interface, "drive.agent": "fbcca", "calibration": trials}
    person = subject()
    assert person.hold(tmp_path, DRIVE | changes)["episodes"]
    assert {trial["label"] for trial in person.log.all("trial")} == classes
    view = next(view for view in person.views if view.name == "drive")
    assert offer in words_on(view, monkeypatch) and len(view.stimuli.targets) == len(classes) - 1
    rows = [row for column in rows_for(Form(load_protocol("keyboard")).values) for row in column]
    assert interface in next(row.choices for row in rows if row.key == "drive.interface")


@pytest.mark.parametrize(("show_map", "third"), [(True, "top-down"), (False, "first-person")])
def test_no_key_shows_a_hidden_map(show_map, third):
    outfit = Outfit(Targets(), Display(show_map=show_map), "live", {}, False)
    cockpit = Cockpit(Scene(), outfit, float, "first-person")
    assert [cockpit.turn() or cockpit.view for _ in range(2)] == ["chase", third]


def test_the_head_reads_ahead_before_arming(subject, tmp_path, monkeypatch):
    view = drive_view(subject, tmp_path, {"drive.agent": "smartrolling"}, "gestures")
    assert "ahead" in words_on(view, monkeypatch)


def test_the_scene_fills_a_window_of_any_shape(subject, tmp_path):
    view = drive_view(subject, tmp_path, {})
    for size in ((640, 360), (1000, 1000), (1900, 700)):
        surface = pygame.Surface(size)
        surface.fill((255, 0, 255))
        view.paint(surface)
        pixels = pygame.surfarray.array3d(surface)[::4, ::4]
        ours = (canvas.theme.BACKGROUND, canvas.theme.PANEL)
        assert not (pixels == (255, 0, 255)).all(axis=2).any()
        assert sum((pixels == colour).all(axis=2).mean() for colour in ours) < 0.35
        assert targets_fit(size, None, list(MOVES))


def test_targets_have_their_size_in_degrees_and_a_fixation_point(subject, tmp_path):
    geometry = {"target_deg": 4, "distance_cm": 57.3, "width_cm": 32}  # a degree is a centimetre
    stimuli = placed(drive_view(subject, tmp_path, {"display": geometry}).stimuli, (1280, 720))
    assert {target.area[2:] for target in stimuli.targets} == {(160, 160)}
    draw_targets(surface := pygame.Surface((1280, 720)), stimuli, 0.01)
    assert surface.get_at(pygame.Rect(stimuli.targets[0].area).center)[:3] == (230, 40, 40)
    with pytest.raises(InputError, match="do not fit"):
        subject().hold(tmp_path, {"display": geometry | {"target_deg": 12}})


def test_the_screen_is_measured_only_once_it_says_so(subject):
    clock, asked_s = subject().clock, []

    class Slow(Unattended):
        def reports(self):
            return super().reports() if clock.now_s() > start_s + 1 else []

        def request(self, request):
            asked_s.append(clock.now_s())
            super().request(request)

    start_s = clock.now_s()
    ScreenController(Slow(clock), clock).measure_refresh(None)
    assert asked_s[0] > start_s + 1


def test_a_screen_that_is_steady_but_too_slow_is_told_its_own_cure(subject, tmp_path, monkeypatch):
    person = subject({"untimed": ["q"]}, refresh=Refresh(30.0))
    person.hold(tmp_path)
    words = " ".join(words_on(next(v for v in person.views if v.name == "untimed"), monkeypatch))
    assert "lower frequencies" in words and "vertical sync" not in words


def test_a_note_takes_the_keys_but_never_the_stop():
    typist = Typist()
    names = ["q", "tab", "q", "space", "escape", "x", "backspace", "n", "return", "space"]
    texts = [{"space": " "}.get(name, name * (len(name) == 1)) for name in names]
    said = [
        typist.press(Key(n, True, t), k) for k, (n, t) in enumerate(zip(names, texts, strict=True))
    ]
    assert [each for each in said if each] == [
        Key("q", True, "q"),
        Key("escape"),
        Note(1, "q n"),
        Key("space", True, " "),
    ]


def test_the_operator_sees_the_traces_and_timing_of_a_drive(subject, tmp_path, monkeypatch):
    states, desk, real = [], Desk(), flow._hold
    monkeypatch.setattr(
        flow, "_hold", lambda h, state, c: states.append(state) or real(h, state, c)
    )

    def result(_):
        desk.add(reporting.status(states[0], 0)[0])
        return ["return"]

    subject({"result": result, "drive": [Key("up")]}).hold(
        tmp_path, {**DRIVE, "drive.time_limit_s": 2}
    )

    class View:
        def paint(surface):
            desk.paint(surface, pygame.Surface((1280, 720)), None)

    assert {"Oz", "good", "250.0 Hz", "60.00 Hz", "forward"} <= {*words_on(View, monkeypatch)}


def test_a_photodiode_shows_a_screen_that_is_slow_and_late(subject, monkeypatch, tmp_path):
    person, real, surface, onsets = subject(), flow.open_device, pygame.Surface((64, 36)), []
    lag_s, slow = 0.036, 0.98

    def light_at(time_s):
        onset_s, view = next((o for o in reversed(onsets) if o[0] <= time_s - lag_s), (0, None))
        if view is None:
            return 0.0
        flickering_s = slow * (time_s - lag_s - onset_s) if view.stimuli.flicker else None
        draw_targets(surface, placed(view.stimuli, surface.size), flickering_s)
        return -((surface.get_at((63, 35)).r / 255) ** 2.2)

    def open_device(source, setup, clock, seed):
        device = real(source.model_copy(update={"kind": "synthetic"}), setup, clock, seed)
        device.info.inputs["photodiode"], pull = "11: AUX", device.pull

        def with_light():
            chunk = pull()
            return chunk._replace(light=np.array([light_at(t) for t in chunk.stamps_s], np.float32))

        device.pull = with_light
        return device

    monkeypatch.setattr(flow, "open_device", open_device)
    person.script = dict.fromkeys(
        ("dark", "lit"), lambda v: onsets.append((person.clock.now_s(), v)) or []
    )
    source = {"kind": "lsl", "photodiode": "AUX", "send_markers": False}
    summary = person.hold(
        tmp_path, {"source": source, "display.photodiode": True, "drive.episodes": 0}
    )
    assert len(summary["photodiode"]) == 3
    for found in summary["photodiode"]:
        assert found["frequency_hz"] == pytest.approx(slow * found["wanted_hz"], abs=0.01)
        assert found["lag_s"] == pytest.approx(lag_s, abs=0.004)
    assert any("photodiode check failed" in note for note in summary["notes"])


def test_noise_is_not_taken_for_light():
    noise = np.random.default_rng(0).normal(size=1000)
    assert read_light(noise, 250, 250, True) is None
    assert read_light(noise * math.nan, 250, 250, True) is None
