"""What each format's reader hands over, and how EEG is told from other signals."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from neurochair.eeg.montage import is_site
from neurochair.eeg.recording import Event, Gap, Span

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
UNIT_OF_SCALE = {scale: unit for unit, scale in MICROVOLTS.items()}
MAX_VALUES = 2_000_000_000  # 17 hours of 64 channels at 500 Hz
MAX_CHANNELS = 2048
NO_RATE = "nothing in it tells the sampling rate. Give --rate HZ, or rate_hz in a manifest"

_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "u": "uV", "micro": "uV", "n": "nV", "nano": "nV"}
_MARKER = re.compile(
    r"(markers?|events?|triggers?|trig|trg|stim|stimulus|sti|status|labels?|class|elements"
    r"|annotations?|code|ttl)( (channel|column|values?|id|code|int|hardware))*( \d+)?"
)
_LABEL = re.compile(
    r"(\w+ )*(targets?|conditions?|cues?|labels?|class(es)?|classlabels?|category|codes?|triggers?"
    r"|trial type)( \w+)?"
)
_ELECTRODE = re.compile(r"((eeg|exg|raw|ch|chan|channel|electrode|[a-z]) )+\d+|.*eog.*|eeg( .*)?")
_BREAKS = ("boundary", "New Segment/", "EDGE boundary", "BAD boundary", "BAD_ACQ_SKIP")
_COUNTER = re.compile(r"(sample|packet|package)?s? ?(counter|count|cnt|index|idx|num|number)?")
_OTHER_UNITS = {"g", "mg", "m/s2", "m/s^2", "deg", "deg/s", "dps", "rad/s", "%", "bpm", "ms", "ut"}
_OTHER = re.compile(
    r"\b(time\w*|date\w*|clock|counter|cnt|count|index|idx|samples?|packet|package|seq\w*|frame"
    r"|epoch|trial|block|run|subject|session|unnamed|acc[xyz]?|accel\w*|gyr\w*|mag[xyz]?|magnet\w*"
    r"|quat\w*|mot|motion|aux|analog|digital|other|misc|not used|batt\w*|validation|interpolated"
    r"|cq|eq|hsi|quality|contact|impedance|head band|pow|pm|delta|theta|alpha|beta|gamma"
    r"|attention|meditation|[xyz] dir|\w?e[ckm]g\w*|ppg|gsr|eda|resp\w*|temp\w*|pleth?|pulse"
    r"|heart|photic|optics|erg|fw|s[ap] ?o 2|marker\w*|events?|trig\w*|stim\w*|status|ttl"
    r"|target\w*|\w*labels?|class|condition|cue|code|feedback|photo\w*|diode|light|lux|audio"
    r"|microphone|chin|leg|thor\w*|abdo\w*|chest|\w*flow|snor\w*|sync|bat|valid|dt)\b"
)


class Unreadable(ValueError):
    """Why a file cannot be read, as a clause that follows its name."""


class Trigger(NamedTuple):
    """A signal of event codes, as the sample at which each value starts.

    values: numbers, with NaN for an empty cell; or text, with "" for one.
    spare: its name does not say that it holds markers, so it counts only if nothing else does.
    rate_hz, placed: its own rate, and the EEG's sample for each of its own, if they differ.
    """

    name: str
    starts: np.ndarray
    values: np.ndarray
    length: int
    spare: bool = False
    rate_hz: float | None = None
    placed: Callable[[np.ndarray], np.ndarray] | None = None

    @classmethod
    def of(cls, name: str, signal: np.ndarray, spare: bool = False) -> "Trigger":
        """From a value for each sample."""
        before, after = signal[:-1], signal[1:]
        changes = (after != before) & ((after == after) | (before == before))
        starts = np.r_[0, np.flatnonzero(changes) + 1]
        values = signal[starts].astype(float if signal.dtype.kind in "biuf" else object)
        return cls(name, starts, values, len(signal), spare)


@dataclass
class Signals:
    """A file's EEG as (channels, samples) of float32, in the file's own unit.

    scale_uv: microvolts to one of that unit, for all channels or each; `None` if nothing says.
    rate_hz: `None` if nothing says.
    sources: what else `markers` may name, besides the signals.
    time_zeros: in a table of epochs, the sample of time 0 by each one's first sample.
    trial_starts: where a table's column of trial numbers changes.
    """

    format: str
    data: np.ndarray
    names: list[str]
    rate_hz: float | None
    scale_uv: float | np.ndarray | None
    events: list[Event] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    first_sample: int = 0
    counter: np.ndarray | None = None
    stamps_s: np.ndarray | None = None
    triggers: list[Trigger] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    time_zeros: dict[int, int] = field(default_factory=dict)
    trial_starts: list[int] = field(default_factory=list)
    bad_channels: list[str] = field(default_factory=list)
    bad_spans: list[Span] = field(default_factory=list)
    epoch_s: tuple[float, float] | None = None
    measured_s: float | None = None

    def annotate(self, sample: int, length: int, label: str, *, as_event: bool = True) -> None:
        """Add an annotation of `length` samples, which may also mark a break or a bad span."""
        if label in _BREAKS and 0 < sample < self.data.shape[1]:
            self.gaps.append(Gap(sample, math.nan))
        if is_bad(label):
            self.bad_spans.append(Span(sample, sample + max(1, length), label))
        if as_event and label != "New Segment/":
            self.events.append(Event(sample, code_label(label)))

    def lay_epochs(self, length: int, start_s: float, rate_hz: float) -> np.ndarray:
        """Declare the data to be epochs of `length` samples. Returns each one's marker sample."""
        firsts, offset = np.arange(0, self.data.shape[1], length), round(start_s * rate_hz)
        self.gaps += [Gap(int(first), math.nan) for first in firsts[1:]]
        self.epoch_s = (offset / rate_hz, (offset + length) / rate_hz)
        return firsts - offset


def unit_named(text: str) -> str | None:
    """The key of `MICROVOLTS` that a spelling such as `µV` or `millivolts` stands for."""
    match = re.fullmatch(r"(\w*?)\s?v(olts?)?", re.sub("[\u00b5\u03bc]", "u", text.strip().lower()))
    return _PREFIXES.get(match[1]) if match else None


def stream_unit_uv(text: str) -> float | None:
    """Microvolts to one of an LSL channel's unit. MNE-LSL gives a power of ten: 0 is volts."""
    if re.fullmatch(r"0|-\d\d?", text):
        return 10.0 ** (int(text) + 6)
    return MICROVOLTS.get(unit_named(text) or "")


def stream_factor(text: str) -> float | None:
    """An LSL channel's `scaling_factor`: 1 if it has none, and `None` if that is no use."""
    with suppress(ValueError):
        if math.isfinite(factor := float(text.replace(",", ".") or 1)) and factor:
            return factor
    return None


def words(name: str) -> str:
    """A signal's name as lower-case words: `MarkerValue0` gives `marker value 0`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def is_marker(name: str) -> bool:
    """Whether a signal of this name holds event codes."""
    return bool(_MARKER.fullmatch(words(name).removeprefix("eeg ")))


def is_label(name: str) -> bool:
    """Whether a signal of this name may hold the class of each sample."""
    return bool(_LABEL.fullmatch(words(name[:100])))


def is_electrode(name: str) -> bool:
    """Whether the name itself says that a signal comes from an electrode on the head."""
    return is_site(name) or bool(_ELECTRODE.fullmatch(words(name)))


def is_bad(label: str) -> bool:
    """Whether an annotation marks a bad stretch, as MNE's `BAD_` and BrainVision's do."""
    return bool(re.match(r"(?i)(comment/)?bad(?![a-z])", label)) and label != "BAD boundary"


def is_remark_event(label: str) -> bool:
    """Whether an event says something about the EEG, and so starts no trial."""
    return is_bad(label) or label in _BREAKS


def is_eeg(name: str, unit: str = "") -> bool:
    """Whether a signal may be EEG: its name is a site, or nothing says that it is something else.

    A label such as `EOG1` or `EXG3` counts, as an electrode on the head. A type, as in the
    `EOG left` of EDF+, does not.
    """
    if is_marker(name) or _OTHER.search(words(name)) or re.match(r"(?i)eog[ :-]", name):
        return False
    lone = words(name) in ("t", "x", "y", "z", "n", "id", "row")
    return is_site(name) or not (lone or unit.lower() in _OTHER_UNITS)


def is_counter(name: str) -> bool:
    """Whether a signal of this name counts samples."""
    return bool(_COUNTER.fullmatch(words(name).removeprefix("eeg ")))


def is_bookkeeping(name: str) -> bool:
    """Whether the name is plainly that of a clock, a counter or markers."""
    return is_marker(name) or is_counter(name) or words(name).startswith(("time", "event", "epoch"))


def channel_scales(
    names: Sequence[str], units: Sequence[str], notes: list[str]
) -> np.ndarray | None:
    """Microvolts to one of each channel's stated unit; `None` if none states a voltage."""
    known = [unit_named(unit) for unit in units]
    if not any(known):
        return None
    if odd := [name for name, unit in zip(names, known, strict=True) if not unit]:
        notes.append(f"The file gives no voltage as the unit of {', '.join(odd)}: read as uV.")
    return np.array([MICROVOLTS[unit or "uV"] for unit in known])


def numbered(count: int) -> list[str]:
    """Names for channels that have none."""
    return [f"ch{number}" for number in range(1, count + 1)]


def code_label(code: object) -> str:
    """An event's code as text. `1`, `1.0` and `1.0e+00` are all `1`."""
    text = " ".join(unicodedata.normalize("NFC", str(code)).split())
    if re.fullmatch(r"-?\d{1,15}[.,]\d*([eE][-+]?\d)?\d?", text):
        value = float(text.replace(",", "."))
        return str(int(value)) if value.is_integer() else text
    return text


def listed(items: Sequence[object], limit: int = 12) -> str:
    """Items for a message: the first few, and how many more there are."""
    rest = f" and {len(items) - limit} more" if len(items) > limit else ""
    return ", ".join(str(item)[:80] for item in items[:limit]) + rest


def check_size(names: Sequence[str], samples: int) -> None:
    """Refuse a recording without EEG, or past the limits, before its samples are loaded."""
    if not names:
        raise Unreadable("it has no EEG channel")
    if not samples:
        raise Unreadable("it has no samples")
    if len(names) > MAX_CHANNELS or len(names) * samples > MAX_VALUES:
        raise Unreadable(
            f"its {len(names):,} channels of {samples:,} samples are past the limit of "
            f"{MAX_CHANNELS:,} channels and {MAX_VALUES:,} values. Split the recording"
        )
