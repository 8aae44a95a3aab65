"""Sessions as tidy rows, and their statistics with the subject as the unit."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean

from neurochair.eeg.errors import InputError
from neurochair.lab.run.measures import Measure
from neurochair.lab.session.recording.journal import HEADER, SavedSession, load_session
from neurochair.lab.session.scales import AFTER_CONDITION, WORKLOAD, raw_tlx
from neurochair.lab.study.stats import (
    holm,
    mean_estimate,
    paired_test,
    success_difference,
    success_estimate,
)
from neurochair.lab.study.tables import HEADLINE, STUDY_MEASURES, Row

Scores = dict[str, dict[str, dict[str, float]]]
"""By measure, condition and subject."""

RATINGS = {"raw_tlx": Measure("raw TLX", "{:.1f}"), "sleepiness": Measure("sleepiness", "{:.1f}")}
MEASURES = STUDY_MEASURES | RATINGS
MEASURES |= {item: Measure(scale.title.lower(), "{:.1f}") for item, scale in WORKLOAD.items()}
_ONLY = "drive"  # the condition of a session that has none
_DEEPEST = 4


def find_sessions(folder: Path) -> list[SavedSession]:
    """By subject, number and time. A copy of a session counts once."""
    if not folder.is_dir():
        raise InputError(
            f"{folder} is not a folder. Name the one that holds the subjects' folders."
        )
    headers = [path for k in range(_DEEPEST + 1) for path in folder.glob("*/" * k + HEADER)]
    found: dict[object, SavedSession] = {}
    for path in sorted(headers):
        session = load_session(path.parent)
        header = session.header
        found.setdefault(
            (header["subject"], session.number, header.get("started", ""), str(session.entries)),
            session,
        )
    if not found:
        raise InputError(f"There is no session in {folder}: no folder in it has a {HEADER}.")
    return sorted(
        found.values(), key=lambda s: (s.header["subject"], s.number, s.header.get("started", ""))
    )


def _who(session: SavedSession) -> Row:
    header = session.header
    return {"subject": header["subject"], "session": session.number, "source": header["source"]}


def session_rows(sessions: Sequence[SavedSession], root: Path) -> list[Row]:
    return [
        {
            **_who(session),
            "started": session.header.get("started"),
            "complete": session.complete,
            "order": ", ".join(session.order),
            "calibration_accuracy": session.accuracy(),
            "missing_s": session.missing_s,
            "dropped_frames": session.dropped_frames,
            "folder": session.folder.relative_to(root).as_posix(),
        }
        for session in sessions
    ]


def settings_of(session: SavedSession, condition: str) -> Row:
    protocol = session.header["protocol"]
    own: Row = next((c for c in protocol.get("conditions", ()) if c["name"] == condition), {})
    return {key: value for key, value in (protocol["drive"] | own).items() if key != "name"}


def _parts(sessions: Sequence[SavedSession]) -> Iterator[tuple[SavedSession, Row, list[Row]]]:
    """Each condition that was driven. That of a broken session gives way to a later try."""
    for at, session in enumerate(sessions):
        again = [later for later in sessions[at + 1 :] if _who(later) == _who(session)]
        repeated = {drive.get("condition") for later in again for drive in later.drives()}
        for place, name in enumerate(session.order or [None], 1):
            if drives := [drive for drive in session.drives() if drive.get("condition") == name]:
                task = session.header["protocol"]["drive"]["task"]
                facts = {"task": task, "condition": name or _ONLY, "place": place}
                facts["counted"] = session.complete or name not in repeated
                yield session, _who(session) | facts, drives


def drive_rows(sessions: Sequence[SavedSession]) -> list[Row]:
    """A drive that failed or was broken off takes its whole time limit, as in `study`."""
    rows = []
    for session, facts, drives in _parts(sessions):
        limit_s = session.header["protocol"]["drive"]["time_limit_s"]
        for number, drive in enumerate(drives, 1):
            result = {k: v for k, v in drive["result"].items() if not isinstance(v, dict | list)}
            row = facts | {"drive": number, "broken_off": drive["cut_short"], **result}
            row["time_or_limit_s"] = result["time_s"] if result["success"] else limit_s
            accuracy = result["accuracy"] if result["commands"] else 0.0
            if accuracy is not None and result["time_s"]:
                row["correct_per_min"] = 60 * result["commands"] * accuracy / result["time_s"]
            rows.append(row)
    return rows


def rating_rows(sessions: Sequence[SavedSession]) -> list[Row]:
    return [
        facts
        | {"raw_tlx": raw_tlx(answers)}
        | {item: answers.get(item) for item in AFTER_CONDITION}
        for session, facts, _ in _parts(sessions)
        if (answers := session.answers(facts["condition"]))
    ]


def scores_of(rows: Sequence[Row], conditions: Sequence[str], task: str) -> Scores:
    """Each subject's mean over their drives and sessions, for the measures that are known."""
    scores: Scores = {}
    for measure in (*HEADLINE[task], *RATINGS, *WORKLOAD):
        values: dict[str, dict[str, list[float]]] = {name: defaultdict(list) for name in conditions}
        for row in rows:
            if row["counted"] and row.get(measure) is not None:
                values[row["condition"]][row["subject"]].append(float(row[measure]))
        means = {
            c: {who: fmean(v) for who, v in each.items()} for c, each in values.items() if each
        }
        scores |= {measure: means} if means else {}
    return scores


def _limits(measure: str) -> tuple[float, float]:
    """The least and the most that a measure can be."""
    if scale := AFTER_CONDITION.get("mental" if measure == "raw_tlx" else measure):
        return scale.values[0], scale.values[-1]
    return 0, 1 if "%" in MEASURES[measure].form else math.inf


def mean_rows(scores: Scores) -> list[Row]:
    rows = []
    for measure, conditions in scores.items():
        for condition, people in conditions.items():
            estimate = success_estimate if measure == "success" else mean_estimate
            mean, low, high = estimate(list(people.values())).within(*_limits(measure))
            facts = {"measure": measure, "condition": condition, "subjects": len(people)}
            rows.append(facts | {"mean": mean, "low": low, "high": high})
    return rows


def comparison_rows(scores: Scores, baseline: str) -> list[Row]:
    """Each condition less the baseline. Holm's correction is over the conditions of a measure."""
    rows: list[Row] = []
    for measure, conditions in scores.items():
        theirs: Mapping[str, float] = conditions.get(baseline, {})
        least, most = _limits(measure)
        tests = {
            name: paired_test([ours[who] for who in both], [theirs[who] for who in both])
            for name, ours in conditions.items()
            if name != baseline and (both := [who for who in ours if who in theirs])
        }
        for (name, test), p_holm in zip(
            tests.items(), holm([t.p for t in tests.values()]), strict=True
        ):
            facts = {
                "measure": measure,
                "condition": name,
                "baseline": baseline,
                "subjects": test.people,
            }
            difference = test.difference.within(least - most, most - least)
            if measure == "success":
                base = fmean(theirs[who] for who in conditions[name] if who in theirs)
                difference = success_difference(difference, base, test.people)
            rows.append(
                facts
                | dict(zip(("difference", "low", "high"), difference, strict=True))
                | {"effect_size": test.effect_size, "p": test.p, "p_holm": p_holm}
            )
    return rows
