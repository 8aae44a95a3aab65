"""The light detector on recorded people: one recording, or a folder of labelled seconds."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from neurochair.agents.gestures.light import (
    BLINK_RATIO,
    CLENCH_RATIO,
    WARM_UP_S,
    Baseline,
    LightDetector,
)
from neurochair.agents.gestures.triple import BlinkCounter
from neurochair.eeg.errors import InputError
from neurochair.eeg.readers import read_recording
from neurochair.eeg.recording import Recording

BASELINE, TARGETS = "none", {"blink": "blink", "clench": "jaw_cln"}
_BLINK_RATIOS = tuple(share * BLINK_RATIO for share in (0.6, 0.8, 1.0, 1.2, 1.4))
_CLENCH_RATIOS = tuple(np.arange(2.0, 6.1, 0.5).tolist())
_BLOCK_S, _SAME_CLENCH_S, _BASELINE_S = 0.1, 0.3, 30.0
_RINGING_S = 0.45  # for so long, strong mains hum makes a filter that has just started ring
_FILE = re.compile(r"(.+)_(\d+)\.txt", re.IGNORECASE)


def _detector(recording: Recording, **settings: Any) -> LightDetector:
    """A lone channel is taken to be on the forehead."""
    channels = recording.channels if len(recording.channels) > 1 else ("Fpz",)
    return LightDetector(channels, recording.rate_hz, **settings)


def baseline_of(recording: Recording, mains_hz: float | None = None) -> Baseline:
    """The detector's baseline, taken from the first half minute."""
    detector = _detector(recording, mains_hz=mains_hz)
    detector.push(recording.data[:, : round(_BASELINE_S * recording.rate_hz)])
    if detector.baseline is None:
        raise InputError(f"A baseline needs {WARM_UP_S:g} s of EEG that is not flat.")
    return detector.baseline


def find_gestures(recording: Recording, **settings: Any) -> dict[str, list[Any]]:
    """The times of blinks, of triples by the paper's rule, and the spans of clenches."""
    detector, counter = _detector(recording, **settings), BlinkCounter()
    found: dict[str, list[Any]] = {"blinks_s": [], "triples_s": [], "clenches_s": []}
    step = round(_BLOCK_S * recording.rate_hz)
    breaks = {gap.sample for gap in recording.provenance.gaps}
    edges = sorted({*range(0, recording.data.shape[1], step), *breaks})
    from_s = 0.0
    for start, end in zip(edges, [*edges[1:], recording.data.shape[1]], strict=True):
        if start in breaks:
            from_s = start / recording.rate_hz
            detector.restart()
            counter.clear()
        blinks, _, clench = detector.push(recording.data[:, start:end])
        now_s, spans = end / recording.rate_hz, found["clenches_s"]
        for blink in blinks:
            found["blinks_s"].append(round(blink.time_s + now_s - detector.time_s, 2))
            if counter.add(blink):
                found["triples_s"].append(found["blinks_s"][-1])
                counter.clear()
        if clench and now_s - from_s > _RINGING_S:
            if not spans or now_s - spans[-1][1] > _SAME_CLENCH_S:
                spans.append([round(start / recording.rate_hz, 2), 0.0])
            spans[-1][1] = round(now_s, 2)
    return found


class _Seconds(NamedTuple):
    """Of one person and label: (seconds, thresholds), whether the detector went off."""

    blink: np.ndarray
    clench: np.ndarray


def _read_person(
    folder: Path, rate_hz: float, settings: Mapping[str, Any]
) -> dict[str, _Seconds] | None:
    """No file is judged against a baseline that was taken from itself."""
    named = ((_FILE.fullmatch(path.name), path) for path in sorted(folder.iterdir()))
    files = {
        (match[1].lower(), int(match[2])): read_recording(path, rate_hz=rate_hz)
        for match, path in named
        if match and not path.name.startswith(".")
    }
    if not files:
        return None
    baselines = {
        number: baseline_of(recording, settings.get("mains_hz"))
        for (label, number), recording in files.items()
        if label == BASELINE
    }
    if len(baselines) < 2 or not set(TARGETS.values()) <= {label for label, _ in files}:
        raise InputError(f"{folder} needs none_1.txt, none_2.txt, blink_1.txt and jaw_cln_1.txt.")
    rows = defaultdict(list)
    for (label, number), recording in files.items():
        given = {**settings, "baseline": next(b for k, b in baselines.items() if k != number)}
        length = round(rate_hz)
        if recording.data.shape[1] < length:
            raise InputError(f"{folder}: {label}_{number} is shorter than a second.")
        for start in range(0, recording.data.shape[1] - length + 1, length):
            second = recording.data[:, start : start + length]
            tried = _BLINK_RATIOS if label in (BASELINE, TARGETS["blink"]) else (BLINK_RATIO,)
            readings = [_detector(recording, blink_ratio=r, **given).push(second) for r in tried]
            clenches = [readings[0].muscle >= ratio for ratio in _CLENCH_RATIOS]
            blinks = np.resize([bool(reading.blinks) for reading in readings], len(_BLINK_RATIOS))
            rows[label].append((blinks, clenches))
    return {label: _Seconds(*map(np.array, zip(*r, strict=True))) for label, r in rows.items()}


def score_folder(folder: Path, rate_hz: float, **settings: Any) -> dict[str, Any]:
    """Balanced accuracy against the baseline, and how often each label set the detector off.

    `left_out` takes for each person the threshold that was best for the others.
    """
    read = {
        p.name: _read_person(p, rate_hz, settings) for p in sorted(folder.iterdir()) if p.is_dir()
    }
    people = {name: seconds for name, seconds in read.items() if seconds}
    if not people:
        raise InputError(f"{folder} needs a folder for each person, with files like blink_1.txt.")
    labels = sorted({label for person in people.values() for label in person})
    result: dict[str, Any] = {"source": "replayed", "confusion": {label: {} for label in labels}}
    defaults = (_BLINK_RATIOS.index(BLINK_RATIO), _CLENCH_RATIOS.index(CLENCH_RATIO))
    for (kind, target), default in zip(TARGETS.items(), defaults, strict=True):
        rates = [{k: getattr(v, kind).mean(axis=0) for k, v in p.items()} for p in people.values()]
        scores = np.array([(rate[target] + 1 - rate[BASELINE]) / 2 for rate in rates])
        left_out = [row[(scores.sum(axis=0) - row).argmax()] for row in scores]
        result[kind] = {
            "mean": scores[:, default].mean(),
            "subjects": dict(zip(people, scores[:, default], strict=True)),
            "left_out": np.mean(left_out) if len(people) > 1 else None,
        }
        for label in labels:
            shares = [rate[label][default] for rate in rates if label in rate]
            result["confusion"][label][kind] = np.mean(shares)
    return result
