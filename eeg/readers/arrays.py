"""EEG in plain arrays, continuous or epoched: from MATLAB and NumPy files, or from memory."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.event_columns import Columns, columns_of, leaf, names_labels
from neurochair.eeg.readers.roles import add_codes, find_roles
from neurochair.eeg.readers.signals import (
    NO_RATE,
    Signals,
    Unreadable,
    channel_scales,
    check_size,
    is_electrode,
    listed,
    numbered,
)
from neurochair.eeg.readers.timing import apply_stamps, usual_step
from neurochair.eeg.recording import Event, Span

_Variables = Mapping[str, np.ndarray]
_RATE = r"(eeg )?(fs|f sample|fsample|s ?rate|s ?freq|sr|rate|sampl\w* ?(rate|freq\w*))( hz)?"
_TIME = r"t|times?( s)?|time ?stamps?"
_REJECTED = r"artifacts?|artefacts?|reject(ed)?( trials)?|bad( trials)?"
_ORDER = ("trials", "classes", "channels", "samples")


def read_arrays(
    kind: str, variables: _Variables, how: Choices, labels: Columns | None, notes: list[str]
) -> tuple[Signals, Columns]:
    """The EEG, and the other variables as columns that may hold events.

    labels: those of another file, whose number may tell which axis counts the trials.
    """
    name = _eeg_variable(variables, how)
    data = np.atleast_2d(variables[name])
    rest = {
        other: values
        for other, values in variables.items()
        if other != name and (_same_run(other, name) or other in (how.event_times, how.event_codes))
    }
    names_from, names = _channel_names(rest, data.shape)
    own = columns_of({n: v for n, v in rest.items() if n != names_from}, kind == "MATLAB")
    axes = how.axes or _axes(kind, name, data.shape, names, labels or own, how)
    if len(axes) != data.ndim or len(set(axes)) < len(axes) or "samples" not in axes:
        raise Unreadable(
            f"{name} has the shape {data.shape}, so axes must name {data.ndim} different axes, "
            "with samples among them"
        )
    size = dict.fromkeys(_ORDER, 1) | dict(zip(axes, data.shape, strict=True))
    names = names if len(names) == size["channels"] else numbered(size["channels"])
    check_size(names, data.size // len(names))
    if kind != "array" and not (how.axes and (how.variable or not rest)):
        shape = " by ".join(f"{size[a]:,} {a}" if a == "channels" else a for a in axes)
        notes.append(f"The EEG was read from {name!r}, as {shape}.")
    data = data.transpose([axes.index(axis) for axis in _ORDER if axis in axes])
    data = np.moveaxis(data.reshape([size[axis] for axis in _ORDER]), 2, 0)

    clock = None
    if names == numbered(len(names)) and len(how.channels or ()) != len(names) > 1:
        clock = _name_clocks(names, data[:, 0, 0], notes)
    units = _units(rest, len(names))
    roles = find_roles(names, units, how)
    eeg = np.empty((len(roles.eeg), data[0].size), np.float32)
    for row, channel in enumerate(roles.eeg):
        eeg[row] = data[channel].ravel()
    kept = [names[row] for row in roles.eeg]
    check_size(kept, eeg.shape[1])
    scales = channel_scales(kept, [units[row] for row in roles.eeg], notes)
    signals = Signals(kind, eeg, kept, _rate_hz(rest), scales, notes=notes)
    signals.others = [label for label in names if label not in kept]
    add_codes(signals, names, roles, [data[row].ravel() for row in roles.codes])
    times = _find(rest, _TIME) if clock is None else clock
    times = times[0] if times is not None and times.ndim == 2 else times
    times_s = _seconds(times, signals.rate_hz or how.rate_hz, size["samples"])
    if "trials" in axes or "classes" in axes:
        _add_epochs(signals, size, "classes" in axes, times_s, rest, how)
    elif times_s is not None:
        apply_stamps(signals, times_s)
    return signals, own


def rejected_trials(columns: Columns, events: Sequence[Event]) -> list[Span]:
    """The trials that a variable such as `artifacts` flags, with one value for each."""
    for name, flags in columns.cells.items():
        fits = re.fullmatch(_REJECTED, leaf(name)) and len(flags) == len(events)
        if fits and np.isin(flags, (0, 1)).all():
            marked = (event.sample for event, flag in zip(events, flags, strict=True) if flag)
            return [Span(at, at, name) for at in marked]
    return []


def _eeg_variable(variables: _Variables, how: Choices) -> str:
    numeric = {name: values for name, values in variables.items() if values.dtype.kind in "iuf"}
    shapes = {name: f"{name} {values.shape}" for name, values in numeric.items() if values.ndim}
    if how.variable:
        typed = how.variable.replace("{", "(").replace("}", ")")
        for fold in (str, str.casefold):
            if found := [name for name in shapes if fold(name) == fold(typed)]:
                return found[0]
        raise Unreadable(
            f"it has no array {typed!r}. Choose from: {listed([*shapes.values()], 30)}"
        )
    if len(shapes) == 1:
        return next(iter(shapes))
    long = [
        name
        for name in shapes
        if max(numeric[name].shape) >= 32
        and not re.fullmatch(_TIME, leaf(name))
        and not (names_labels(name) and len(np.unique(numeric[name].flat[:9999])) < 100)
    ]
    long = [name for name in long if numeric[name].ndim > 1] or long
    largest = max((numeric[name].size for name in long), default=0)
    likely = [name for name in long if numeric[name].size > largest / 20]
    if len(likely) != 1:
        raise Unreadable(
            f"{'several' if likely else 'none'} of its arrays could be the EEG. Name one with "
            "--variable, or variable in a manifest: "
            f"{listed([shapes[name] for name in likely or shapes], 30) or 'it has none'}"
        )
    return likely[0]


def _same_run(other: str, name: str) -> bool:
    """Whether a variable belongs with the EEG's, as `data(2).y` does with `data(2).X`.

    `y_train` does not belong with `X_test`.
    """
    places, own = (re.findall(r"\(\d+\)", each) for each in (other, name))
    halves = {half for each in (other, name) for half in re.findall("train|test", each.lower())}
    return places == own[: len(places)] and len(halves) < 2


def _find(variables: _Variables, pattern: str, kinds: str = "iuf") -> np.ndarray | None:
    named = (values for name, values in variables.items() if re.fullmatch(pattern, leaf(name)))
    return next((values for values in named if values.dtype.kind in kinds), None)


def _channel_names(variables: _Variables, shape: tuple[int, ...]) -> tuple[str | None, list[str]]:
    for name, values in variables.items():
        if values.dtype.kind == "U" and values.ndim == 1 and len(values) in shape:
            names = values.tolist()
            told = re.search(r"\b(ch|chan\w*|clab|electrodes?)\b", leaf(name))
            if len(set(names)) == len(names) and (told or any(map(is_electrode, names))):
                return name, names
    return None, []


def _axes(
    kind: str, name: str, shape: tuple[int, ...], names: list[str], labels: Columns, how: Choices
) -> tuple[str, ...]:
    """Tell the axes by the numbers of channel names and labels, and else by their lengths."""
    usual = ("trials", "channels", "samples")[-len(shape) :]
    named = len(names) or len(how.channels or ())
    if len(shape) == 2 and shape[0] != shape[1]:
        first = shape.index(named) == 0 if len(names) in shape else shape[0] < shape[1]
        return usual if first else usual[::-1]
    if len(shape) == 3:
        vectors = {n: len(x) for n, x in labels.cells.items() if len(set(x.tolist())) < len(x)}
        counts = {count for n, count in vectors.items() if names_labels(n)} or {*vectors.values()}
        orders = []
        for trials, count in enumerate(shape):
            channels, samples = sorted({0, 1, 2} - {trials}, key=shape.__getitem__)
            if len(names) == shape[samples] != shape[channels]:
                channels, samples = samples, channels
            fits = count in counts if counts & {*shape} else shape[samples] == max(shape)
            if fits and shape[channels] != shape[samples]:
                places = {trials: "trials", channels: "channels", samples: "samples"}
                orders.append(tuple(places[axis] for axis in range(3)))
        orders = [axes for axes in orders if shape[axes.index("channels")] == named] or orders
        if len(orders) == 1:
            return orders[0]
        if usual in orders and (kind == "array" or not counts):
            return usual
    raise Unreadable(
        f"it is not clear what the axes of {name}, of shape {shape}, are. Name them in turn with "
        f"--axes, or axes in a manifest, from: {', '.join(_ORDER)}"
    )


def _name_clocks(names: list[str], rows: np.ndarray, notes: list[str]) -> np.ndarray | None:
    """Name the rows that only ever rise, evenly, as no EEG does. Returns one of times, if any."""
    clock = None
    for row, values in enumerate(rows if rows.shape[1] > 50 else ()):
        steps = np.diff(values[:2000].astype(float))
        usual = np.median(steps)
        if usual > 0 and np.mean(np.abs(steps - usual) < 0.35 * usual) > 0.95:
            names[row] = "counter" if usual == 1 else "time"
            notes.append(f"Channel {row + 1} rises evenly, and was taken for its {names[row]}.")
            clock = clock if usual == 1 else values
    return clock


def _units(variables: _Variables, count: int) -> list[str]:
    units = _find(variables, "units?|chanunit", "U")
    if units is None or units.size not in (1, count):
        return [""] * count
    return np.resize(units, count).tolist()


def _rate_hz(variables: _Variables) -> float | None:
    rate, seconds = _find(variables, _RATE), _find(variables, "duration")
    if rate is None and seconds is not None and _find(variables, "records") is not None:
        per_record = _find(variables, "samples")  # an EDF header, as MATLAB's edfread gives it
        rate = None if per_record is None else per_record / float(seconds.flat[0])
    return None if rate is None or np.ptp(rate) else float(rate.flat[0])


def _seconds(times: np.ndarray | None, rate_hz: float | None, count: int) -> np.ndarray | None:
    """A vector with a time for each sample, if its unit can be told."""
    if times is None or times.shape != (count,) or count < 2 or not np.isfinite(times).all():
        return None
    step = usual_step(times.astype(float))
    for unit_s in (1.0, 1e-3) if rate_hz else (1.0,):
        if math.isclose(step * unit_s * rate_hz, 1, rel_tol=0.1) if rate_hz else 0 < step < 0.2:
            return times.astype(float) * unit_s
    return None


def _add_epochs(
    signals: Signals,
    size: dict[str, int],
    by_class: bool,
    times_s: np.ndarray | None,
    variables: _Variables,
    how: Choices,
) -> None:
    if times_s is not None and not signals.rate_hz:
        signals.rate_hz = round((len(times_s) - 1) / float(np.ptp(times_s)), 3)
    if not (rate_hz := how.rate_hz or signals.rate_hz):
        raise Unreadable(NO_RATE)
    stated = _find(variables, "t ?min|x ?min") if times_s is None else times_s
    start_s = how.epoch_start_s
    if start_s is None and stated is None and signals.format != "array":
        signals.notes.append(
            "Each epoch was taken to start at its cue. If not, set epoch_start_s in a manifest."
        )
    if start_s is None:
        start_s = 0.0 if stated is None else float(stated.flat[0])
    markers = signals.lay_epochs(size["samples"], start_s, rate_hz)
    if not signals.triggers:
        labels = [
            str(n % size["classes"] + 1) if by_class else "epoch" for n in range(len(markers))
        ]
        signals.events = list(map(Event, markers.tolist(), labels))
