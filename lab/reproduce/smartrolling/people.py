"""Tables 3 to 5 of Jiang et al. 2023, and their facing direction."""

from typing import NamedTuple

import numpy as np
from sklearn.metrics import confusion_matrix

from neurochair.agents.decoders.base import preprocessing_for
from neurochair.agents.gestures.decoders import BLINK_SITES, CNNSVM, SEInception, WaveletSVM
from neurochair.agents.systems.smartrolling import WINDOW_S
from neurochair.agents.vision.flow import PAPER_FEATURES
from neurochair.agents.vision.forest import fit_forest, shipped_forest
from neurochair.eeg import gestures
from neurochair.eeg.trials import Trials, Windows
from neurochair.lab.facing import TRAINING_FLOORS, labelled_features
from neurochair.lab.reproduce.base import Effort
from neurochair.sim.person import Person

EVENTS = (
    gestures.FIST,
    gestures.TURN_BACK,
    gestures.JAW_CLENCH,
    gestures.HAND_MOVEMENT,
    gestures.FIST_OPEN,
)
_TRIAL_S, _GAP_S, _STEP_S = (0.0, 3.5), 2.0, 0.5


class Calibration(NamedTuple):
    """One member of the population, how many trials a class they give, and the training steps."""

    number: int
    seed: int
    trials: int
    steps: int


class Scores(NamedTuple):
    """Counts, with the truth in rows. `blinks` has the triple first.

    events: by the number of electrodes, and for "SVM" and "CNN-SVM".
    kept: the four electrodes that pruning left.
    """

    blinks: dict[str, np.ndarray]
    events: dict[int | str, np.ndarray]
    kept: list[str]


def _session(calibration: Calibration, classes: tuple[str, ...]) -> Trials:
    setup = gestures.gesture_setup("hands").of_classes(classes)
    person = Person(f"person-{calibration.number}", setup=setup)
    cues = {"trials_per_class": calibration.trials, "trial_s": _TRIAL_S, "gap_s": _GAP_S}
    return person.calibration(calibration.seed, **cues)


def _split(trials: Trials, decoder: object) -> tuple[Windows, Windows]:
    """Two runs to learn from, and one window a trial of the third to be tested on."""
    preprocessing = preprocessing_for(decoder, trials.setup)
    learnt = trials.in_folds({1, 2}).windows(preprocessing, WINDOW_S, _STEP_S)
    return learnt, trials.in_folds({3}).windows(preprocessing, WINDOW_S)


def score_person(calibration: Calibration) -> Scores:
    trials, blinks = _session(calibration, gestures.gesture_setup("head").classes), {}
    for name, sites in (("paper", BLINK_SITES), ("forehead", (*gestures.FOREHEAD, *BLINK_SITES))):
        cnn = CNNSVM(blinks=True, sites=sites, steps=calibration.steps, seed=calibration.seed)
        learnt, test = _split(trials, cnn)
        said = cnn.fit(learnt.x, learnt.y == gestures.TRIPLE_BLINK).predict(test.x)
        blinks[name] = confusion_matrix(test.y == gestures.TRIPLE_BLINK, said, labels=[True, False])

    trials = _session(calibration, EVENTS)
    network = SEInception(electrodes=2, steps=calibration.steps, seed=calibration.seed)
    learnt, test = _split(trials, network)
    stages = list(network.fit(learnt.x, learnt.y).staged_predict(test.x))
    answers: dict[int | str, np.ndarray] = {len(rows): said for rows, said in stages}
    answers["SVM"] = WaveletSVM().fit(learnt.x, learnt.y).predict(test.x)
    cnn = CNNSVM(steps=calibration.steps, seed=calibration.seed)
    answers["CNN-SVM"] = cnn.fit(learnt.x, learnt.y).predict(test.x)
    events = {key: confusion_matrix(test.y, said, labels=EVENTS) for key, said in answers.items()}
    channels = network.choose_channels(trials.setup.channels)
    return Scores(blinks, events, [channels[row] for row in stages[-2][0]])


class Directions(NamedTuple):
    """The accuracy on each test floor, by forest, and the shipped forest's counts."""

    accuracies: dict[str, np.ndarray]
    confusion: np.ndarray


def score_directions(effort: Effort, taught: int, tested: int) -> Directions:
    """Two new forests and the shipped one, on floors and wallpapers that none has seen."""
    first = TRAINING_FLOORS.stop + effort.seed * (taught + tested)
    floors = range(first, first + taught + tested)
    x, y = labelled_features(floors[:taught], effort.workers)
    test_x, truth = labelled_features(floors[taught:], effort.workers)
    few = slice(PAPER_FEATURES)
    answers = {
        "paper": fit_forest(x[:, few], y.tolist(), effort.seed).predict(test_x[:, few]),
        "ours": fit_forest(x, y.tolist(), effort.seed).predict(test_x),
        "shipped": shipped_forest().predict(test_x),
    }
    accuracies = {
        k: (said == truth).reshape(tested, -1).mean(axis=1) for k, said in answers.items()
    }
    return Directions(
        accuracies, confusion_matrix(truth, answers["shipped"], labels=gestures.FACINGS)
    )
