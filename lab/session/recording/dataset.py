"""The calibration runs, cut from the recording into a dataset."""

from pathlib import Path
from typing import Any

from neurochair.eeg.manifest import Manifest, RecordingEntry
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.settings import save_settings
from neurochair.lab.session.recording.acquisition import RECORDING
from neurochair.lab.session.recording.brainvision import BREAK, samples_of, write_whole
from neurochair.lab.session.recording.journal import SavedSession

MANIFEST = "dataset.toml"
_LEAD_IN_S = 4.0  # lets causal filters settle before the first cue


def run_spans(
    session: SavedSession, samples: int
) -> dict[int, tuple[int, int, list[dict[str, Any]]]]:
    """For each run with trials that were kept: its first sample, its end, and those trials."""
    runs: dict[int, list[dict[str, Any]]] = {}
    for trial in session.all("trial"):
        if trial["kept"]:
            runs.setdefault(trial["run"], []).append(trial)
    rate_hz, task_s = session.header["setup"]["rate_hz"], session.header["trial_s"][1]
    spans, end = {}, 0
    for run, trials in runs.items():
        first = trials[0]["sample"]
        start = max(first - round(_LEAD_IN_S * rate_hz), min(end, first))
        end = min(trials[-1]["sample"] + round(task_s * rate_hz) + 1, samples)
        spans[run] = start, end, trials
    return spans


def write_dataset(session: SavedSession) -> Path | None:
    """Write each run that has no file yet, and the manifest of them all: one fold a run."""
    header, setup = session.header, session.header["setup"]
    rate_hz, channels = setup["rate_hz"], setup["channels"]
    data = samples_of(session.folder / RECORDING, len(channels))
    if not (spans := run_spans(session, data.shape[1])):
        return None
    entries = []
    for run, (start, end, trials) in spans.items():
        path = f"calibration/run-{run}.vhdr"
        if not (session.folder / path).exists():
            events = [Event(t["sample"] - start, f"Cue/{t['label']}") for t in trials]
            gaps = (gap["sample"] for gap in session.all("gap"))
            events += [Event(at - start, BREAK) for at in gaps if start < at < end]
            cut = Recording(data[:, start:end], rate_hz, channels, tuple(sorted(events)))
            write_whole(session.folder / path, cut, header["source"])
        labels = {trial["label"] for trial in trials}
        codes = {f"Cue/{name}": name for name in setup["classes"] if name in labels}
        entries.append(RecordingEntry(subject=header["subject"], fold=run, path=path, events=codes))
    used = {name for entry in entries for name in entry.events.values()}
    tasks = {command: name for command, name in setup["tasks"].items() if name in used}
    manifest = Manifest(
        synthetic=header["source"] == "synthetic",
        name=f"session of {header['subject']} ({header['source']} EEG)",
        paradigm=setup["paradigm"],
        mains_hz=setup["mains_hz"],
        trial_s=header["trial_s"],
        frequencies_hz={name: hz for name, hz in setup["frequencies_hz"].items() if name in used},
        tasks={} if setup["paradigm"] == "gestures" else tasks,  # one gesture confirms them all
        recordings=tuple(entries),
    )
    save_settings(manifest, session.folder / MANIFEST)
    return session.folder / MANIFEST
