"""The Quality of Operating of Wang et al.: how well a drive will go, from 30 s of one channel."""

from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from neurochair.agents.base import PRACTICE_EEG_S
from neurochair.agents.fatigue.base import (
    FatigueEstimator,
    Practise,
    Reading,
    channel_notes,
    frontal_channels,
)
from neurochair.agents.fatigue.indicators import indicators
from neurochair.agents.fatigue.network import Network, train_network
from neurochair.agents.fatigue.weighting import drive_quality
from neurochair.agents.ocular import EYE_CHANNELS, blink_shares, eye_channels
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.setup import Setup
from neurochair.eeg.trials import Trials

_BAND_HZ = (0.5, 45.0)
_FEWEST_DRIVES = 5
_WEAK_FIT = 0.25


class TrainingSet(NamedTuple):
    """What the network learnt from, with a row for each drive."""

    indicators: np.ndarray
    quality: np.ndarray
    held_out: np.ndarray  # the quality as predicted by a network that had not seen the drive
    weights: np.ndarray  # of time, collisions and rating

    @property
    def explained(self) -> float:
        """The share of the variance in quality that the held-out predictions explain."""
        return float(1 - np.mean((self.held_out - self.quality) ** 2) / self.quality.var())


class QualityOfOperating(FatigueEstimator):
    """A network trained on `drives` practice drives in each of three states of fatigue.

    The score is the QoO, and the level 1 - QoO. There is none until 30 s of EEG have come.

    Args:
        channel: The electrode to read.
        drives: How many practice drives are made in each state of fatigue.
    """

    def __init__(self, channel: str = "F3", drives: int = 10) -> None:
        if not 2 <= drives <= 100:
            raise InputError(f"QoO needs 2 to 100 practice drives in each state, not {drives}.")
        self.channels = tuple(dict.fromkeys((channel, *EYE_CHANNELS)))
        self.drives = drives
        self.training_set: TrainingSet | None = None
        self._network: Network | None = None
        self._used: tuple[str, ...] = ()  # the channel, and then those above the eyes
        self._blink_share = 0.0

    lessons = property(lambda self: self.training_set, doc="The released name of `training_set`.")

    def calibrate(self, trials: Trials, practise: Practise) -> None:
        setup, self._network, self.training_set = trials.setup, None, None
        site = frontal_channels(self.channels[:1], setup.channels)
        self.notes = channel_notes("QoO", self.channels[:1], site)
        if not site:
            return
        eyes = () if eye_channels(site) else eye_channels(setup.channels)
        self._used = (*site, *eyes)
        drives = practise(self.drives)
        if not drives:
            self.notes += ("There is no QoO: it is learnt from practice drives, and had none.",)
            return
        if not eyes:
            self.notes += (f"Blinks stay in the QoO's {site[0]}: no other channel shows them.",)
        if not any(drive.time_s for drive in drives):
            self.notes += ("QoO was learnt from self-ratings alone: the classes drive no chair.",)
        pieces = [self._filtered(drive.eeg, setup) for drive in drives]
        joined = np.hstack(pieces)
        self._blink_share = float(blink_shares(joined[:1], _eye(joined))[0])
        found = np.array([self._indicators(piece, setup.rate_hz) for piece in pieces])
        self._learn(found, *drive_quality(drives))

    def _learn(self, found: np.ndarray, quality: np.ndarray, weights: np.ndarray) -> None:
        valid = _is_valid(found)
        found, quality = found[valid], quality[valid]
        if len(quality) < _FEWEST_DRIVES or not np.ptp(quality):
            self.notes += (f"There is no QoO: {self._used[0]} was flat, or all drives alike.",)
            return
        self._network, held_out = train_network(_inputs(found), quality)
        self.training_set = TrainingSet(found, quality, held_out, weights)
        if self.training_set.explained < _WEAK_FIT:
            self.notes += (
                "QoO says little of this person: on held-out practice drives it explains "
                f"{max(self.training_set.explained, 0):.0%} of the variance.",
            )

    def _filtered(self, eeg: np.ndarray, setup: Setup) -> np.ndarray:
        return Preprocessing(self._used, _BAND_HZ).start(setup)(eeg)

    def _indicators(self, eeg: np.ndarray, rate_hz: float) -> np.ndarray:
        return indicators(eeg[0] - self._blink_share * _eye(eeg), rate_hz)

    def state(self) -> dict[str, Any]:
        network = self._network._asdict() if self._network else None
        return {"channels": self._used, "blink_share": self._blink_share, "network": network}

    def load_state(self, state: Mapping[str, Any]) -> None:
        self._used, self._blink_share = tuple(state["channels"]), state["blink_share"]
        self._network = Network(**state["network"]) if state["network"] else None

    def reset(self, setup: Setup) -> None:
        self._setup, self._wanted = setup, round(PRACTICE_EEG_S * setup.rate_hz)
        self._blocks: deque[np.ndarray] = deque()
        self._held = 0

    def push(self, eeg: np.ndarray | None) -> None:
        if eeg is None:
            self.reset(self._setup)
        elif self._network and eeg.size:
            self._blocks.append(eeg)
            self._held += eeg.shape[1]
            while self._held - self._blocks[0].shape[1] >= self._wanted:
                self._held -= self._blocks.popleft().shape[1]

    def read(self) -> Reading | None:
        if self._network is None or self._held < self._wanted:
            return None
        eeg = np.concatenate(self._blocks, axis=1)[:, -self._wanted :]
        found = self._indicators(self._filtered(eeg, self._setup), self._setup.rate_hz)
        if not _is_valid(found):
            return None
        quality = float(self._network(_inputs(found)))
        return Reading(1 - quality, quality)


def _eye(eeg: np.ndarray) -> np.ndarray:
    return eeg[1:].mean(axis=0) if len(eeg) > 1 else np.zeros(eeg.shape[1])


def _is_valid(found: np.ndarray) -> np.ndarray:
    return np.asarray((found > 1e-9).all(axis=-1))


def _inputs(found: np.ndarray) -> np.ndarray:
    """Powers enter as logarithms, so that one large artifact does not set the scale."""
    return np.concatenate([np.log(found[..., :-1]), found[..., -1:]], axis=-1)
