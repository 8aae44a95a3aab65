"""The time to decode one window, against the libraries that one would otherwise use."""

import itertools
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn import cross_decomposition
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

from neurochair.agents.decoders.cca import CCA
from neurochair.agents.decoders.tangent import TangentSVM
from neurochair.eeg.filters import Band, Preprocessing
from neurochair.eeg.setup import SSVEP_SETUP, Setup
from neurochair.eeg.trials import Windows
from neurochair.lab.bench.base import Figure, Turn, race
from neurochair.lab.bench.loops import SIXTEEN_CHANNELS
from neurochair.sim.person import Person

WINDOW_S = 2.0
_TARGETS_HZ = {"left": 13.0, "right": 17.0, "forward": 21.0, "stop": 15.0}
_FOUR_TARGETS = replace(
    SSVEP_SETUP, classes=tuple(_TARGETS_HZ), frequencies_hz=_TARGETS_HZ, tasks={}
)

Predict = Callable[[np.ndarray], np.ndarray]


def tangent_space(quick: bool) -> dict[str, Figure]:
    ours = TangentSVM()
    train, test = _sessions(SIXTEEN_CHANNELS, ours.band_hz, quick)
    svm = LinearSVC(C=ours.c, class_weight="balanced", random_state=0, max_iter=10_000)
    peer = make_pipeline(Covariances("oas"), TangentSpace(), svm).fit(train.x, train.y)
    ours.fit(train.x, train.y)
    return {"tssvm_vs_pyriemann": compare(ours.predict, peer.predict, "pyRiemann", test.x, quick)}


def canonical_correlation(quick: bool) -> dict[str, Figure]:
    ours = CCA(_FOUR_TARGETS.rate_hz, _TARGETS_HZ)
    train, test = _sessions(_FOUR_TARGETS, ours.band_hz, quick)
    ours.fit(train.x, train.y)
    time_s = np.arange(train.x.shape[-1]) / _FOUR_TARGETS.rate_hz
    harmonics = np.arange(1, ours.harmonics + 1)
    phases = [2 * np.pi * hz * np.outer(time_s, harmonics) for hz in _TARGETS_HZ.values()]
    waves = [np.hstack([np.sin(phase), np.cos(phase)]) for phase in phases]
    names, model = np.array(list(_TARGETS_HZ)), cross_decomposition.CCA(1)

    def peer(x: np.ndarray) -> np.ndarray:
        pairs = (model.fit_transform(x[0].T, wave) for wave in waves)
        return names[[np.argmax([np.corrcoef(u.ravel(), v.ravel())[0, 1] for u, v in pairs])]]

    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return {"cca_vs_sklearn": compare(ours.predict, peer, "scikit-learn", test.x, quick)}


def _sessions(setup: Setup, band_hz: Band, quick: bool) -> tuple[Windows, Windows]:
    """A synthetic person's windows from one session to learn from, and from one to decode."""
    person, preprocessing = Person(setup=setup), Preprocessing(setup.channels, band_hz)
    sessions = (person.calibration(seed, trials_per_class=3 if quick else 12) for seed in (0, 1))
    train, test = (trials.windows(preprocessing, WINDOW_S, WINDOW_S) for trials in sessions)
    return train, test


def compare(ours: Predict, peer: Predict, peer_name: str, x: np.ndarray, quick: bool) -> Figure:
    """How many times quicker `ours` decodes these windows one by one, and how often both agree."""
    windows = x[:, None]
    same = sum(ours(window)[0] == peer(window)[0] for window in windows)

    def one_by_one(predict: Predict, count: int) -> Turn:
        cycle = itertools.cycle(windows)
        return lambda _: len([predict(window) for window in itertools.islice(cycle, count)])

    turns = {"ours": one_by_one(ours, 100), "peer": one_by_one(peer, 8)}
    rates = race(turns, 1 if quick else len(windows) // 4)
    return Figure(
        rates["ours"] / rates["peer"],
        f"{1e3 / rates['ours']:.3f} ms a window; {peer_name} {1e3 / rates['peer']:.1f} ms. "
        f"The same answer for {same} of {len(windows)} windows",
    )
