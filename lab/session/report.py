"""The report of a session, made from its folder alone, so that one cut short gets it too."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from neurochair.eeg.recording import Recording
from neurochair.envs.rendering.theme import clock_text
from neurochair.lab.reports import signal_check
from neurochair.lab.reports.page import Page
from neurochair.lab.reports.run import ROAD_RULE, add_trajectories
from neurochair.lab.reports.style import BLUE, GREY, ORANGE, panels
from neurochair.lab.run.log import load_run
from neurochair.lab.run.measures import episode_table
from neurochair.lab.session.notices import failure, notices
from neurochair.lab.session.recording.acquisition import RECORDING
from neurochair.lab.session.recording.brainvision import samples_of
from neurochair.lab.session.recording.dataset import write_dataset
from neurochair.lab.session.recording.journal import SavedSession, load_session
from neurochair.lab.session.scales import AFTER_CONDITION, raw_tlx
from neurochair.lab.session.steps.checking import TESTS
from neurochair.lab.session.steps.tiring import fatigue_index, index_rows

_INDEX_OVER_S, _MOST_POINTS = 20.0, 200


def finish(folder: Path) -> dict[str, Any]:
    """Write a session's dataset and report, and sum it up."""
    session = load_session(folder)
    header, setup = session.header, session.header["setup"]
    data = samples_of(folder / RECORDING, len(setup["channels"]))
    if (samples := (folder / RECORDING).with_suffix(".eeg")).stat().st_size > data.nbytes:
        os.truncate(samples, data.nbytes)  # a power cut can leave part of a sample
    trials = session.all("trial")
    summary = {
        "folder": folder,
        "subject": header["subject"],
        "session": session.number,
        "started": header.get("started"),
        "source": header["source"],
        "complete": session.complete,
        "failure": failure(session, data),
        "inputs": header.get("inputs", {}),
        "rate_hz": setup["rate_hz"],
        "measured_rate_hz": next((entry["measured_hz"] for entry in session.all("rate")), None),
        "recording": folder / RECORDING,
        "duration_s": data.shape[1] / setup["rate_hz"],
        "manifest": write_dataset(session),
        "trials": sum(trial["kept"] for trial in trials),
        "flagged_trials": sum(map(_flagged, trials)),
        "dropped_frames": session.dropped_frames,
        "accuracy": session.accuracy(),
        "retest_accuracy": session.accuracy(retest=True),
        "fatigue": [{k: e[k] for k in ("when", "rating", "index")} for e in session.all("fatigue")],
        "photodiode": next((check["targets"] for check in session.all("photodiode")[-1:]), None),
        "episodes": [entry["result"] for entry in session.drives()],
        "order": session.order,
        "ratings": {name: session.answers(name) for name in session.order},
    }
    summary |= {"notes": list(notices(session, summary)), "headline": _headline(summary)}
    page = Page(f"Session of {header['subject']}: {header['source']} EEG", _subtitle(header))
    for notice in summary["notes"]:
        page.notice(notice)
    page.tiles(summary["headline"])
    for add in (_add_source, _add_checks, _add_calibration, _add_fatigue, _add_conditions):
        add(page, session, data)
    for condition in dict.fromkeys(entry.get("condition") for entry in session.drives()):
        _add_drives(page, folder, condition)
    if notes := session.all("note"):
        page.heading("The operator's notes")
        rows = [(f"{note['sample'] / setup['rate_hz']:.0f}", note["text"]) for note in notes]
        page.table(("time (s)", "note"), rows)
    page.heading("Protocol")
    page.table(
        ("setting", "value"), settings_rows({**header["protocol"], "versions": header["versions"]})
    )
    return summary | {"report": page.save(folder / "report.html")}


def _headline(summary: Mapping[str, Any]) -> dict[str, str]:
    """A session's few main figures, by label."""
    figures = {f"minutes of {summary['source']} EEG": clock_text(round(summary["duration_s"]))}
    if summary["accuracy"] is not None:
        figures["calibration accuracy"] = f"{summary['accuracy']:.0%}"
    if episodes := summary["episodes"]:
        figures["drives succeeded"] = f"{sum(e['success'] for e in episodes)} of {len(episodes)}"
    for label, key, form in (
        ("rated tiredness", "rating", "{}"),
        ("fatigue index", "index", "{:.1f}"),
    ):
        values = [form.format(entry[key]) for entry in summary["fatigue"] if entry[key] is not None]
        if len(values) > 1:
            figures[label] = f"{values[0]} → {values[-1]}"
    return figures


def _subtitle(header: Mapping[str, Any]) -> str:
    setup = header["setup"]
    channels = f"{len(setup['channels'])} channels at {setup['rate_hz']:g} Hz"
    when = (
        f"Session {header['session']}, {header['started'].replace('T', ' ')}: "
        if "started" in header
        else ""
    )
    return f"{when}{setup['paradigm']}, {channels}, from the {header['device']}"


def _flagged(trial: Mapping[str, Any]) -> bool:
    return bool(trial["dropped_frames"] or trial["missing_s"])


def _cut(session: SavedSession, data: np.ndarray, start: int, end: int) -> Recording:
    setup = session.header["setup"]
    return Recording(np.array(data[:, start:end]), setup["rate_hz"], tuple(setup["channels"]))


def _add_source(page: Page, session: SavedSession, _: np.ndarray) -> None:
    if inputs := session.header.get("inputs"):
        page.heading("Channels")
        page.table(("recorded as", "the amplifier's input"), inputs.items())
    sizes, checks = session.all("targets")[-1:], session.all("photodiode")[-1:]
    if sizes or checks:
        page.heading("Screen")
    for entry in sizes:
        each = (f"{name} {w:.1f}° by {h:.1f}°" for name, (w, h) in entry["size_deg"].items())
        page.text(f"The targets' sizes: {', '.join(each)}.")
    for check in checks:
        page.text(f"By the photodiode: {' '.join(check['lines'])}")


def _add_conditions(page: Page, session: SavedSession, _: np.ndarray) -> None:
    if not session.order:
        return
    page.heading("Conditions, in this subject's order")
    rows = []
    for name in session.order:
        answers = session.answers(name)
        workload = "-" if (mean := raw_tlx(answers)) is None else f"{mean:.1f}"
        rows.append([name, workload, *(answers.get(item, "-") for item in AFTER_CONDITION)])
    page.table(("condition", "raw TLX", *AFTER_CONDITION), rows)


def _add_checks(page: Page, session: SavedSession, data: np.ndarray) -> None:
    tests = []
    for title, entry in {entry["title"]: entry for entry in session.all("check")}.items():
        recording = _cut(session, data, entry["sample"], entry["end"])
        tests.append(signal_check.Test(title, RECORDING, recording, TESTS[title](recording)))
    if quality := session.all("quality"):
        page.heading("Signal check")
        faults = ", ".join(f"{name} ({fault})" for name, fault in quality[-1]["faults"].items())
        page.text(f"Channels with a fault in the live traces: {faults or 'none'}.")
        if kohm := quality[-1]["impedances_kohm"]:
            page.text(f"Impedance in kΩ: {', '.join(f'{k} {v:.0f}' for k, v in kohm.items())}.")
    if tests:
        rows = [(t.title, signal_check.headline(t.outcome), t.outcome.summary) for t in tests]
        page.table(("test", "verdict", "found"), rows)
        signal_check.page(tests).save(session.folder / "signal-check.html")
        page.text("signal-check.html has the traces, the spectra and each channel's verdict.")


def _add_calibration(page: Page, session: SavedSession, _: np.ndarray) -> None:
    if not (trials := session.all("trial")):
        return
    page.heading("Calibration")
    for entry in {entry["retest"]: entry for entry in session.all("accuracy")}.values():
        page.text(f"{entry['method']} {entry['advice']}")
        shares = {"all": entry["accuracy"], **entry["by_class"]}
        page.table(list(shares), [[f"{share:.0%}" for share in shares.values()]])
    flagged = [(k, trial) for k, trial in enumerate(trials, 1) if _flagged(trial)]
    page.text(f"{len(flagged)} of {len(trials)} trials are flagged for dropped frames or lost EEG.")
    if flagged:
        rows = [
            (
                k,
                t["run"],
                t["label"],
                t["dropped_frames"],
                f"{t['missing_s']:.3f}",
                "yes" if t["kept"] else "no",
            )
            for k, t in flagged
        ]
        page.table(("trial", "run", "class", "dropped frames", "missing EEG (s)", "kept"), rows)


def _add_fatigue(page: Page, session: SavedSession, data: np.ndarray) -> None:
    measures, setup = session.all("fatigue"), session.header["setup"]
    long_enough = data.shape[1] >= 2 * _INDEX_OVER_S * setup["rate_hz"]
    if not (measures or long_enough):
        return
    page.heading("Fatigue")
    names = [setup["channels"][row] for row in index_rows(tuple(setup["channels"]))]
    page.text(
        f"The index is (alpha + theta) / beta on {', '.join(names)}. It is not validated: in some "
        "people it falls as they tire, and closed eyes and flicker move it too."
    )
    if measures:
        rows = [
            (m["when"], m["rating"], f"{m['index']:.2f}" if m["index"] else "-") for m in measures
        ]
        page.table(("when", "self-rating (10 is exhausted)", "index at rest"), rows)
    if long_enough:
        caption = f"The index over each {_INDEX_OVER_S:g} s. Dots are the measures at rest."
        page.figure(_index_plot(session, data), caption)
    if blocks := session.all("nback"):
        rows = [
            (b["block"], b["n"], name, *score)
            for b in blocks
            for name, score in b["scores"].items()
        ]
        page.table(("n-back block", "n", "question", "hits", "misses", "false alarms"), rows)


def _add_drives(page: Page, folder: Path, condition: str | None) -> None:
    run = load_run(folder / (condition or ""))
    page.heading(f"{f'Condition {condition}' if condition else 'Driving'}: {run.title}")
    for note in run.header["notes"] + [ROAD_RULE] * (run.header["task"] == "uroad"):
        page.text(note)
    known = [key for key in run.results[0] if any(r[key] is not None for r in run.results)]
    page.table(*episode_table(run.header["task"], run.results, known))
    add_trajectories(page, run)


def _index_plot(session: SavedSession, data: np.ndarray) -> Figure:
    rate_hz = session.header["setup"]["rate_hz"]
    length, per_min = round(_INDEX_OVER_S * rate_hz), 60 * rate_hz
    ends = np.arange(length, data.shape[1] + 1, max(length // 4, data.shape[1] // _MOST_POINTS))
    indices = [fatigue_index(_cut(session, data, end - length, end)) or np.nan for end in ends]
    figure, (ax,) = panels(height_in=2.8)
    ax.plot(ends / per_min, indices, color=BLUE)
    for measure in session.all("fatigue"):
        ax.plot(measure["sample"] / per_min, measure["index"] or np.nan, "o", color=ORANGE)
    for step in session.all("step"):
        ax.axvline(at_min := step["sample"] / per_min, color=GREY, linewidth=0.8)
        ax.text(at_min, 1.02, step["name"], transform=ax.get_xaxis_transform(), fontsize=9)
    ax.set(xlabel="time (min)", ylabel="fatigue index", xlim=(0, None), ylim=(0, None))
    return figure


def settings_rows(table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """A row for each key, with a table's own keys on one line."""
    for key, value in table.items():
        if key == "conditions":
            yield from settings_rows({f"condition {k}": each for k, each in enumerate(value, 1)})
            continue
        if isinstance(value, Mapping):
            value = ", ".join(f"{name}: {item}" for name, item in value.items() if item != {})
        if value not in ("", []):
            yield key, str(value)
