"""What a reader must know about a session, and whether it got anything that can be used."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from neurochair.hardware.live.amplifier import RATE_TOLERANCE
from neurochair.hardware.live.watch import LONG_GAP_S
from neurochair.lab.session.recording.journal import SavedSession
from neurochair.lab.session.steps.controller import LOST

_RATE_KNOWN_S = 20.0


def why_rejected(trials: Sequence[Mapping[str, Any]]) -> str:
    """The cause and cure of the trials that were not kept."""
    rejected = [trial for trial in trials if not trial["kept"]]
    gapped = sum(trial["missing_s"] >= LONG_GAP_S for trial in rejected)
    words = []
    if gapped:
        words.append(
            f"EEG was lost in {gapped} of them: bring the receiver closer, or change its port."
        )
    if dropped := len(rejected) - gapped:
        words.append(
            f"The screen dropped too many frames in {dropped} of them, which is no fault of the "
            "electrodes: close other programs, or use a smaller window."
        )
    return (
        f"Trials rejected: {len(rejected)} of {len(trials)}. {' '.join(words)}" if rejected else ""
    )


def failure(session: SavedSession, data: np.ndarray) -> str | None:
    """Why the session has no usable data, unless it has some or was just ended by hand."""
    trials, some = session.all("trial"), np.nan_to_num(data[:, :: max(data.shape[1] // 5003, 1)])
    refresh = session.all("refresh")[-1:]
    cause = None
    if trials and not any(trial["kept"] for trial in trials):
        cause = why_rejected(trials)
    elif some.shape[1] > 100 and (some == some[:, :1]).all():
        cause = "Every channel was flat, or not a number. Check the amplifier."
    elif not trials and not any(
        drive["result"]["decisions"] or not drive["cut_short"] for drive in session.all("drive")
    ):
        if any(pause["reason"] == LOST for pause in session.all("pause")):
            cause = "The EEG stopped or came late. Check the amplifier and its link."
        elif refresh and refresh[0]["problem"] and session.header["source"] == "live":
            cause = f"The targets could not flicker. {refresh[0]['problem']}"
        elif problems := [entry for entry in session.all("problem") if entry.get("fatal")]:
            cause = problems[0]["text"]
    return cause and f"The session got no usable data. {cause}"


def notices(session: SavedSession, summary: Mapping[str, Any]) -> Iterator[str]:
    header = session.header
    if summary["failure"]:
        yield summary["failure"]
    elif rejected := why_rejected(session.all("trial")):
        yield rejected
    if header["source"] == "synthetic":
        yield "The EEG was synthetic. Synthetic accuracy is no evidence about people."
    if not header["steered"]:
        yield (
            "The EEG did not respond to the screen, so the signal tests, the fatigue measures and "
            "the drives show only that the chain works."
        )
    if not summary["complete"]:
        yield "The session ended before its protocol did."
    if any(entry["cut_short"] for entry in session.all("drive")):
        yield "A drive was broken off by hand."
    if not all(entry["passed"] for entry in session.all("stop switch")[-1:]):
        yield "The stop switch failed its test."
    for check in session.all("photodiode")[-1:]:
        if not check["passed"]:
            yield f"The photodiode check failed. {' '.join(check['lines'])}"
    yield from header["notes"]
    saved_hz, measured_hz = header["setup"]["rate_hz"], summary["measured_rate_hz"]
    if (
        measured_hz
        and summary["duration_s"] > _RATE_KNOWN_S
        and abs(measured_hz / saved_hz - 1) > RATE_TOLERANCE
    ):
        yield f"The EEG is saved as {saved_hz:g} Hz, but it ran at {measured_hz:.1f} Hz."
    yield from (entry["text"] for entry in session.all("problem"))
    for refresh in session.all("refresh")[-1:]:
        if refresh["problem"]:
            yield f"The targets did not flicker. {refresh['problem']}"
        elif not all(entry["accepted"] for entry in session.all("warning")):
            yield "The targets did not flicker, as the warning was not accepted."
        elif refresh["paced"]:
            yield "The flicker was paced by a timer, not by the screen. It was not frame-accurate."
    if summary["dropped_frames"]:
        yield f"Frames dropped during flicker: {summary['dropped_frames']:,}."
    if lost := sum(entry["reason"] == LOST for entry in session.all("pause")):
        yield f"Times that the session paused for want of EEG: {lost:,}."
    if gaps := session.all("gap"):
        yield f"Gaps in the EEG: {len(gaps):,}, with {session.missing_s:.2f} s missing."
    for kind, words in (("burst", "came in a burst"), ("stale", "came late")):
        if found := session.all(kind):
            most_s = max(finding["seconds"] for finding in found)
            yield f"Times that the EEG {words}: {len(found):,}, by up to {most_s:.1f} s."
