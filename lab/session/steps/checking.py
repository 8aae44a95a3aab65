"""The signal check: live traces, then the blink and eyes-closed tests."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from neurochair.eeg.errors import InputError
from neurochair.eeg.quality import ChannelQuality, channel_quality
from neurochair.eeg.recording import Recording
from neurochair.eeg.signal_check import Outcome, check_blinks, check_eyes_closed
from neurochair.lab.session.display.messages import Beep
from neurochair.lab.session.screens import checks, layout
from neurochair.lab.session.steps.controller import Skipped
from neurochair.lab.session.steps.state import SessionState

TESTS: dict[str, Callable[[Recording], Outcome]] = {
    "Blinks": check_blinks,
    "Eyes closed": check_eyes_closed,
}
_BLINK_EVERY_S, _SETTLE_S, _QUALITY_S = 2.0, 2.0, 3.0


def show_source(state: SessionState) -> None:
    """Show what was connected to and assumed, before anyone sits through anything."""
    info = state.acquisition.info
    if info.inputs:
        measured = f" (measured: {info.measured_hz:.1f} Hz)" if info.measured_hz else ""
        title = f"The {info.name}, at {info.rate_hz:g} Hz{measured}. Its inputs are recorded as:"
        body = checks.source(title, info.inputs, info.notes)
        hints = {"return": "this is right", "q": "end the session"}
        state.controller.ask("source", "Is this the right EEG?", body, hints)


def signal_check(state: SessionState) -> None:
    controller = state.controller
    while True:
        _watch_traces(state)
        outcomes = {}
        for title, test, words in (
            ("Blinks", _blink, "Sit still, and blink once, firmly, each time the screen says so."),
            (
                "Eyes closed",
                _close_eyes,
                "Close your eyes at the low tone, and relax. Open them at the high tone.",
            ),
        ):
            with suppress(Skipped):
                controller.brief("briefing", f"Test: {title.lower()}", words)
                outcomes[title] = _judged(state, title, test)
        hints = {"return": "go on", "r": "check again", "q": "end the session"}
        if (
            not outcomes
            or controller.ask("verdicts", "Signal check", checks.verdicts(outcomes), hints) != "r"
        ):
            return


def _watch_traces(state: SessionState) -> None:
    controller, acquisition = state.controller, state.acquisition
    judged: Sequence[ChannelQuality] = ()
    judged_s = 0.0

    def quality() -> Sequence[ChannelQuality]:
        nonlocal judged, judged_s
        if controller.clock.now_s() - judged_s > 0.5 or not judged:
            recent, judged_s = acquisition.recent(_QUALITY_S), controller.clock.now_s()
            judged = channel_quality(recent) if recent.duration_s >= 1 else ()
        return judged

    body = checks.traces(
        acquisition.recent, quality, acquisition.device.impedances_kohm, acquisition.fault
    )
    try:
        controller.ask("traces", "Live EEG", body, layout.GO_SKIP_END, animated=True)
    finally:
        faults = {channel.name: channel.fault for channel in quality() if channel.fault}
        acquisition.log(
            "quality", faults=faults, impedances_kohm=acquisition.device.impedances_kohm()
        )


def _judged(state: SessionState, title: str, test: Callable[[SessionState], float]) -> Outcome:
    acquisition = state.acquisition
    duration_s = state.controller.attempt(lambda: test(state))
    acquisition.mark("Rest/end")
    recording = acquisition.recent(duration_s)
    try:
        outcome = TESTS[title](recording)
    except InputError as error:
        return Outcome(False, str(error), ())
    end = acquisition.samples
    acquisition.log("check", title=title, sample=end - recording.data.shape[1], end=end)
    return outcome


def _blink(state: SessionState) -> float:
    controller, duration_s = state.controller, state.plan.protocol.check.blink_s
    start_s = controller.clock.now_s()

    def show(sign: str) -> float:
        share = (controller.clock.now_s() - start_s) / duration_s
        body = layout.countdown("Blink once at each word", lambda: sign, lambda: share)
        return controller.present(controller.page("blink", "Test: blinks", body, layout.HALT_HINTS))

    show("+")
    for k in range(int(duration_s / _BLINK_EVERY_S)):
        controller.wait_until(start_s + (k + 0.5) * _BLINK_EVERY_S)
        state.acquisition.mark("Check/blink", show("Blink"))
        controller.wait(0.6)
        show("+")
    controller.wait_until(start_s + duration_s)
    return duration_s


def _close_eyes(state: SessionState) -> float:
    controller, duration_s = state.controller, state.plan.protocol.check.eyes_closed_s
    controller.screen.request(Beep(440.0))
    state.acquisition.mark("Check/eyes_closed")
    controller.count_down(
        "eyes-closed", "Test: eyes closed", "Keep your eyes closed", _SETTLE_S + duration_s
    )
    controller.screen.request(Beep(880.0))
    return duration_s
