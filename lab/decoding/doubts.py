"""What to say where a poor score may come from the manifest, and not from the person."""

from contextlib import suppress
from pathlib import Path

from neurochair.eeg.errors import InputError
from neurochair.eeg.trials import Trials
from neurochair.lab.decoding.peaks import find_peaks


def doubts(trials: Trials, dataset: str | Path, poor: bool = False) -> list[str]:
    """A note if SSVEP classes peak at each other's frequencies, or else if the score is `poor`."""
    inspect, stated = f"`neurochair inspect {dataset}`", trials.setup.frequencies_hz
    with suppress(InputError):  # no trial is long enough for a spectrum
        peaks = find_peaks(trials).classes if stated else {}
        rivals = {name: peak.rival for name, peak in peaks.items() if peak.rival}
        # One weak class can peak at another's frequency although its labels are right.
        if rivals and (poor or set(rivals) == set(rivals.values())):
            moved = (f"{name} peaks at the frequency of {rival}" for name, rival in rivals.items())
            return [
                f"The frequencies or events may be swapped: {', '.join(moved)}. "
                f"{inspect} shows the spectra."
            ]
    shows = "whether each class peaks at its frequency" if stated else "the trials that were read"
    return [
        "The score is no better than chance, or two classes are taken for each other. Check the "
        f"events and trial_s: {inspect} shows {shows}."
    ] * poor
