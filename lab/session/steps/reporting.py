"""Keeps the operator's window up to date, whatever the session is busy with."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from neurochair.envs.rendering.theme import clock_text
from neurochair.hardware.live.amplifier import RATE_TOLERANCE
from neurochair.hardware.live.watch import LATE_S
from neurochair.lab.session.screens.instruments import Decoded
from neurochair.lab.session.steps.state import SessionState
from neurochair.lab.session.steps.status import Reading, Status

_EVERY_S = 0.1


def status(state: SessionState, since: int) -> tuple[Status, int]:
    """With the EEG from this sample on. Gives also the sample at which the next should start."""
    controller, acquisition, cockpit = state.controller, state.acquisition, state.cockpit
    eeg, end = acquisition.since(since)
    rate_hz, age_s = acquisition.measured_hz, acquisition.age_s + acquisition.silent_s()
    lost_s = sum(gap.seconds for gap in acquisition.gaps)
    dropped, refresh = sum(drop.frames for drop in controller.dropped), controller.refresh
    screen = "no flicker"
    if refresh and not refresh.problem:
        screen = f"{refresh.rate_hz:.2f} Hz{' by a timer' * refresh.paced}"
    now, start = cockpit.fatigue if cockpit and cockpit.fatigue else (0.0, 0.0)
    timing = (
        Reading("Recorded", clock_text(end / eeg.rate_hz)),
        Reading("EEG rate", f"{rate_hz:.1f} Hz", abs(rate_hz / eeg.rate_hz - 1) > RATE_TOLERANCE),
        Reading("Newest sample", f"{max(age_s, 0):.2f} s old", age_s > LATE_S),
        Reading("Gaps", f"{len(acquisition.gaps)}, {lost_s:.2f} s in all", lost_s > 0),
        Reading("Screen", screen),
        Reading("Dropped frames", f"{dropped:,}", dropped > 0),
        Reading("Fatigue index", f"{now:.1f} ({now / start - 1:+.0%})" if start else "-"),
    )
    heading = controller.heading
    return Status(
        ", ".join(filter(None, (heading.subject, state.condition or heading.step))),
        acquisition.info.origin,
        eeg,
        acquisition.device.impedances_kohm(),
        acquisition.fault(),
        cockpit.decoded if cockpit else Decoded(),
        timing,
        controller.last_note,
    ), end


@contextmanager
def reporting(state: SessionState) -> Iterator[None]:
    done = threading.Event()

    def keep_reporting() -> None:
        sample = 0
        while not done.wait(_EVERY_S):
            latest, sample = status(state, sample)
            state.controller.screen.inform(latest)

    thread = threading.Thread(target=keep_reporting, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
