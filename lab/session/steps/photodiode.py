"""What a photodiode on the screen's patch shows: each target's true frequency, and the lag."""

from functools import partial
from typing import NamedTuple

import numpy as np

from neurochair.envs.rendering import theme
from neurochair.lab.session.display.messages import Target, View
from neurochair.lab.session.recording.acquisition import LIGHT
from neurochair.lab.session.recording.brainvision import samples_of
from neurochair.lab.session.screens import cues, layout
from neurochair.lab.session.steps.state import SessionState

_DARK_S, _LIT_S, _EARLY_S = 1.0, 3.0, 0.4
_CLEAR = 8.0  # the swing of the light, in standard deviations of the dark
MOST_OFF_HZ = 0.1


class Light(NamedTuple):
    """`lag_s` is from the cue's marker to the light in the recording."""

    frequency_hz: float | None
    lag_s: float


def read_light(light: np.ndarray, cue: int, rate_hz: float, flickers: bool) -> Light | None:
    """From dark to a patch that lights up near the sample `cue`. None if nothing lights up."""
    start = max(cue - round(_EARLY_S * rate_hz), 2)
    if len(light) <= cue or not np.isfinite(light).all():
        return None
    swing = np.abs(light - np.median(light[:start]))  # a photodiode may be wired either way round
    height = float(np.percentile(swing[start:], 99))
    if height <= _CLEAR * light[:start].std():
        return None
    edge = start + int(np.argmax(swing[start:] > height / 2))
    frequency_hz = None
    if flickers:
        lit, size = light[edge:], 1 << int(500 * rate_hz).bit_length()
        hertz = np.fft.rfftfreq(size, 1 / rate_hz)
        heights = np.abs(np.fft.rfft((lit - lit.mean()) * np.hanning(len(lit)), size))
        frequency_hz = float(hertz[np.argmax(heights * (hertz > 2))])
    return Light(frequency_hz, (edge - 0.5 - cue) / rate_hz)


def described(wanted_hz: float, found: Light | None) -> tuple[str, bool]:
    """A sentence, and whether all is well."""
    name = f"{wanted_hz:g} Hz" if wanted_hz else "The cue"
    if found is None:
        return f"{name}: no light was seen. Check the photodiode's place and its channel.", False
    off_hz = abs(found.frequency_hz - wanted_hz) if found.frequency_hz else 0.0
    seen = f"is seen at {found.frequency_hz:.2f} Hz," if found.frequency_hz else "is seen"
    when = (
        f"{abs(1000 * found.lag_s):.0f} ms {'after' if found.lag_s >= 0 else 'before'} its marker"
    )
    return f"{name} {seen} {when}.", off_hz <= MOST_OFF_HZ


def photodiode_check(state: SessionState) -> None:
    controller = state.controller
    words = "Fix the photodiode over the square in the bottom right corner of the next screen."
    controller.brief(
        "briefing", "Test: photodiode", words, "The square will light up in turn for each target."
    )
    wanted = list(state.plan.frequencies_hz.values()) if state.may_flicker else [0.0]
    while True:
        found = [
            controller.attempt(partial(_measure, state, hz, (k, len(wanted))))
            for k, hz in enumerate(wanted)
        ]
        lines, good = zip(*map(described, wanted, found), strict=True)
        targets = [
            {"wanted_hz": hz, **(light._asdict() if light else dict.fromkeys(Light._fields))}
            for hz, light in zip(wanted, found, strict=True)
        ]
        state.acquisition.log("photodiode", targets=targets, lines=lines, passed=all(good))
        body = layout.prose(*lines, accent=theme.GREEN if all(good) else theme.RED)
        hints = {"return": "go on", "r": "measure again", "q": "end the session"}
        if controller.ask("photodiode", "Photodiode", body, hints) != "r":
            return


def _measure(state: SessionState, frequency_hz: float, progress: tuple[int, int]) -> Light | None:
    controller, acquisition = state.controller, state.acquisition
    paint = cues.trial(state.targets, acquisition.info.origin, progress, "Measuring the light")
    dark = View("dark", paint, stimuli=state.stimuli(False))
    controller.present(dark)
    controller.wait(_DARK_S + _EARLY_S)
    lit = state.stimuli(True)._replace(patch=Target(frequency_hz))
    mark = acquisition.mark(
        f"Check/light {frequency_hz:g}", controller.present(View("lit", paint, stimuli=lit))
    )
    controller.wait_until(mark.time_s + _LIT_S)
    controller.present(dark)
    rate_hz = acquisition.info.rate_hz
    while mark.sample is None or acquisition.settled < mark.sample + _LIT_S * rate_hz:
        controller.wait(controller.clock.poll_s)
    start = max(mark.sample - round(_DARK_S * rate_hz), 0)
    light = samples_of(state.folder / LIGHT, 1)[0, start : mark.sample + int(_LIT_S * rate_hz)]
    return read_light(np.array(light, float), mark.sample - start, rate_hz, bool(frequency_hz))
