"""Other people's trials, in the form in which a decoder can learn from them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurochair.agents.decoders.protocols import Transfers, offers
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.trials import Trials, Windows

Others = Sequence[Mapping[str, Any]]
"""For each other person, a decoder's own summary if it `Transfers`, or else their `Windows`."""


def others_for(
    decoder: Any,
    trials: Trials,
    preprocessing: Preprocessing,
    window_s: float,
    step_s: float | None,
) -> tuple[Others, list[str]]:
    """What `decoder` can use of the pool of `trials`, if they have one, and notes on it."""
    if trials.pool is None:
        return (), []
    own, summarises = trials.setup, offers(decoder, Transfers)

    def digest(other: Trials) -> Mapping[str, Any]:
        theirs = other.setup
        if lacking := sorted(set(own.classes) - set(theirs.classes)):
            raise InputError(f"They have no trial of {', '.join(lacking)}.")
        if any(theirs.frequencies_hz.get(k) != hz for k, hz in own.frequencies_hz.items()):
            raise InputError("Their targets flickered at other frequencies.")
        if not summarises and round(theirs.rate_hz) != round(own.rate_hz):
            raise InputError(f"Their EEG has {theirs.rate_hz:g} Hz, and not {own.rate_hz:g} Hz.")
        windows = other.of_classes(own.classes).windows(preprocessing, window_s, step_s)
        if set(windows.y) != set(own.classes):
            raise InputError(f"They have a class with no whole window of {window_s:g} s.")
        if summarises:
            return decoder.summarise(windows.x, windows.y, windows.fold)
        return windows._replace(x=windows.x.astype(np.float32))._asdict()

    reader = repr(decoder) if summarises else round(own.rate_hz)
    key = (reader, preprocessing, window_s, step_s, frozenset(own.classes))
    return trials.pool.learn(key, digest)


def joined(windows: Windows, others: Others) -> Windows:
    """The person's windows and then the others', whose trials are numbered on."""
    parts, samples = [windows], windows.x.shape[-1]
    for other in others:
        theirs = Windows(**other)
        missing = max(samples - theirs.x.shape[-1], 0)  # nearly equal rates may round apart
        x = np.pad(theirs.x[..., :samples], ((0, 0), (0, 0), (0, missing)), "edge")
        parts.append(theirs._replace(x=x, trial=theirs.trial + parts[-1].trial.max() + 1))
    return Windows(*map(np.concatenate, zip(*parts, strict=True)))
