"""Alpha, mu and beta rhythms, and how movement, fatigue and feedback change them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from neurochair.eeg.gestures import FIST, FIST_OPEN, HAND_MOVEMENT
from neurochair.eeg.source import Mind
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.head import Head
from neurochair.sim.synthetic.noise import Chunking, ColouredNoise, Wander, swell
from neurochair.sim.synthetic.parts import EYES_CLOSED, anatomy, vigour

SWELL_S = 4.0  # time constant of the waxing and waning that makes trials differ
MOVEMENTS = ("left_hand", "right_hand", "feet", "tongue", "fist")

# Each motor area: the sites above it, the size of its rhythms, and the change in their power in
# decibels for each of MOVEMENTS at a strength of 1. A hand's rhythm falls most on the opposite
# side, and rises a little when feet or tongue are imagined.
_MOTOR_AREAS = (
    (("C3",), 1.0, (-0.4, -2.25, 0.4, 0.5, -4.0)),
    (("C4",), 1.0, (-2.25, -0.4, 0.4, 0.5, -3.6)),
    (("Cz",), 0.7, (0.0, 0.0, -3.0, 0.3, -1.0)),
    (("C5", "FC5"), 0.6, (0.0, -0.3, 0.0, -2.8, -1.0)),
    (("C6", "FC6"), 0.6, (-0.3, 0.0, 0.0, -2.8, -1.0)),
)
_IMAGINED = MOVEMENTS[:4]
_HELD = 0.86  # imagery that is long held, against the table's mean from 0.5 to 4 s
_BETA_SHARE = 0.8  # of the change in mu
_REBOUND = -0.4  # when the fist opens, against the change when it closes
_ALPHA_AREAS = (("O1", "PO3"), ("O2", "PO4"), ("POz", "Pz"))


@dataclass(frozen=True, eq=False)
class Rhythm:
    """One source. `density` is its spectrum at rest, and `change_db` its response by task.

    `onset_db` adds to the response as a task begins, and fades while it is held.
    """

    pattern: np.ndarray
    density: np.ndarray
    variability_db: float
    change_db: Mapping[str, float] = field(default_factory=dict)
    shared: float = 0.6  # how much of its variability is common to all rhythms
    visual: bool = False  # posterior alpha, which follows drowsiness and feedback
    onset_db: Mapping[str, float] = field(default_factory=dict)


def modelled_rhythms(subject: Subject, head: Head, chunking: Chunking) -> list[Rhythm]:
    """Posterior alpha, and mu and beta in each motor area."""
    rng = anatomy(subject, "rhythms")
    own, motor = subject.background, subject.imagery
    alpha = own.alpha_uv**2 * chunking.peak(own.alpha_hz, 0.8)
    mu = motor.mu_uv**2 * chunking.peak(own.alpha_hz + 0.5, 1.1)
    beta = motor.beta_uv**2 * chunking.peak(2 * own.alpha_hz, 3.5)
    rhythms = [
        Rhythm(0.7 * head.patch(sites, rng, 0.3)[:-1], alpha, own.alpha_variability_db, visual=True)
        for sites in _ALPHA_AREAS
    ]
    for sites, size, changes in _MOTOR_AREAS:
        for density, share in ((mu, 1.0), (beta, _BETA_SHARE)):
            change_db = {task: share * db for task, db in zip(MOVEMENTS, changes, strict=True)}
            change_db |= {HAND_MOVEMENT: change_db[FIST], FIST_OPEN: _REBOUND * change_db[FIST]}
            pattern = size * head.patch(sites, rng, 0.2)[:-1]
            change_db |= {task: _HELD * change_db[task] for task in _IMAGINED}
            onset = {task: motor.onset * change_db[task] for task in _IMAGINED}
            rhythms.append(
                Rhythm(pattern, density, motor.variability_db, change_db, onset_db=onset)
            )
    return rhythms


class Rhythms:
    """Narrow-band noise that waxes, wanes and drifts."""

    def __init__(
        self, subject: Subject, rhythms: Sequence[Rhythm], channels: int, chunking: Chunking
    ) -> None:
        self._subject, self._chunking = subject, chunking
        self.patterns = np.reshape([rhythm.pattern for rhythm in rhythms], (-1, channels)).T
        self.rise_s = np.full(len(rhythms), subject.imagery.rise_s)
        densities = np.reshape([r.density for r in rhythms], (-1, len(chunking.frequencies_hz)))
        self.density = self.patterns**2 @ densities
        self._noise = ColouredNoise(chunking, densities)
        self._swell = Wander(chunking, len(rhythms) + 1, SWELL_S)
        self._drift = Wander(chunking, len(rhythms), subject.drift.time_s)
        self._variability_db = np.array([rhythm.variability_db for rhythm in rhythms])[:, None]
        self._shared = np.array([rhythm.shared for rhythm in rhythms])[:, None]
        self._visual = np.array([rhythm.visual for rhythm in rhythms], bool)
        self._change_db = {
            task: np.array([[r.change_db.get(task, 0), r.onset_db.get(task, 0)] for r in rhythms]).T
            for task in {task for r in rhythms for task in (*r.change_db, *r.onset_db)}
        }

    def reset(self, rng: np.random.Generator) -> None:
        online = self._subject.online
        shift_db = rng.normal(0, online.mu_db, len(self._visual))
        self._online_db = np.where(self._visual, online.alpha_db, shift_db)
        for stream in (self._noise, self._swell, self._drift):
            stream.reset(rng)

    def next(self) -> np.ndarray:
        knots = self._swell.next()
        knots = self._shared**0.5 * knots[0] + (1 - self._shared) ** 0.5 * knots[1:]
        size = swell(knots, self._variability_db)
        size *= swell(self._drift.next(), self._subject.drift.rhythm_db)
        return self._noise.next() * self._chunking.between(size)

    def gains(self, mind: Mind) -> np.ndarray:
        subject = self._subject
        level_db = self._visual * (subject.fatigue.alpha_db * mind.fatigue)
        if not mind.calibrating:
            level_db += self._online_db
        if mind.task == EYES_CLOSED:
            level_db += self._visual * subject.background.eyes_closed_db
        if mind.task not in self._change_db:
            return 10 ** (level_db / 20)
        change_db = self._change_db[mind.task] * subject.imagery.strength * vigour(subject, mind)
        held = 10 ** ((level_db + np.minimum(change_db[0], 10.0)) / 20)
        return np.array([held, held * (1 + np.minimum(change_db[1], 20.0) * np.log(10) / 20)])
