"""What driving by gestures adds: the head's angle, a score, and the stop switch's test."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from neurochair.agents.gestures.light import LightDetector
from neurochair.agents.gestures.training_set import clench_ratio, find_triples
from neurochair.agents.gestures.triple import BlinkCounter, Rhythm
from neurochair.eeg.commands import REST
from neurochair.eeg.errors import InputError
from neurochair.eeg.gestures import JAW_CLENCH, TRIPLE_BLINK
from neurochair.eeg.trials import Trials
from neurochair.envs.rendering import theme
from neurochair.hardware.live.base import Device
from neurochair.hardware.live.boards import Board
from neurochair.hardware.live.yaw import HeadYaw, LslChannel
from neurochair.lab.session.screens import layout
from neurochair.lab.session.sections import Head
from neurochair.lab.session.steps.controller import ScreenController
from neurochair.lab.session.steps.state import SessionState

OTHER = "all_else"
_MOUSE_DEG = 180.0  # from one edge of the window to the other


def open_head(head: Head, device: Device, controller: ScreenController) -> Callable[[], float]:
    """The head's yaw against the seat, in radians to the left."""
    if head.kind == "mouse":
        return lambda: math.radians(_MOUSE_DEG * (0.5 - controller.pointer))
    to_rad = (math.radians(1) if head.unit == "deg" else 1.0) * (-1 if head.right_positive else 1)
    if head.kind == "lsl":
        stream = LslChannel(head.stream or "", head.channel)
        if head.reading == "rate" and not stream.rate_hz:
            raise InputError(f"The stream {head.stream!r} has no steady rate. Give it angles.")
        controller.on_resume.append(stream.reconnect)
        rate_hz = stream.rate_hz if head.reading == "rate" else None
        return HeadYaw(stream, to_rad, controller.clock, rate_hz)
    if not (isinstance(device, Board) and device.gyroscope_hz):
        raise InputError(f"The {device.info.name} has no gyroscope. Use the mouse or LSL.")
    read = partial(device.turn_rates, head.channel - 1)
    return HeadYaw(read, to_rad, controller.clock, device.gyroscope_hz)


def try_stop_switch(state: SessionState) -> None:
    """Show that a clench is found, and a loose jaw is not, before anyone relies on it."""
    controller, title = state.controller, "Test: the stop switch"
    controller.brief(
        "briefing", title, "A clench of the jaw will stop the chair. Try it once first."
    )
    while True:
        loose, clenched = controller.attempt(partial(_clench_once, state, title))
        passed = clenched and not loose
        state.acquisition.log("stop switch", passed=passed)
        words = ["The clench was found."]
        if not passed:
            fault = "A loose jaw passed for a clench." if loose else "No clench was found."
            words = [fault, "Check the electrodes on the forehead. Do not rely on the switch."]
        body = layout.prose(*words, accent=theme.GREEN if passed else theme.RED)
        hints = {"return": "go on", "r": "try again", "q": "end the session"}
        if controller.ask("switch", title, body, hints) != "r":
            return


def _clench_once(state: SessionState, title: str) -> list[bool]:
    setup, acquisition, found = state.plan.setup, state.acquisition, []
    detector = LightDetector(setup.channels, setup.rate_hz, setup.mains_hz)
    for task, words, duration_s in ((REST, "Relax", 4.0), (JAW_CLENCH, "Clench", 2.5)):
        acquisition.mark(f"Check/{task}")
        state.controller.count_down("clench", title, "your jaw", duration_s, sign=words)
        found.append(detector.push(acquisition.recent(duration_s).data).clench)
    acquisition.mark("Rest/end")
    return found


def detected_gestures(trials: Trials) -> tuple[np.ndarray, np.ndarray]:
    """Each trial as three blinks, a clench or all else, and what the light detector finds in it."""
    setup, learnt, pairs = trials.setup, find_triples(trials), []
    rhythm = Rhythm.of([triple for _, triple in learnt.triples])
    settings: dict[str, Any] = learnt.settings | {"clench_ratio": clench_ratio(trials)[0]}
    for run in trials.runs:
        detector = LightDetector(setup.channels, setup.rate_hz, setup.mains_hz, **settings)
        done, lead = 0, round(trials.trial_s[0] * setup.rate_hz)
        for label, start, end in trials.spans(run):
            cue = max(start - lead, done)
            detector.push(run.recording.data[:, done:cue])
            reading, done = detector.push(run.recording.data[:, cue:end]), end
            triple = any(map(BlinkCounter(rhythm).add, reading.blinks))
            found = TRIPLE_BLINK if triple else JAW_CLENCH if reading.clench else OTHER
            pairs.append((label if label in (TRIPLE_BLINK, JAW_CLENCH) else OTHER, found))
    truth, predicted = np.array(pairs).T
    return truth, predicted
