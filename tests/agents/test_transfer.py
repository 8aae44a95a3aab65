from dataclasses import replace

import numpy as np
import pytest

from neurochair.agents.decoders.base import in_order, probabilities
from neurochair.agents.decoders.transfer import RecentredLDA
from neurochair.agents.model import load_model, save_model
from neurochair.eeg.errors import InputError
from neurochair.eeg.pool import Pool
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.setup import Setup
from neurochair.eeg.trials import Run, Trials
from neurochair.lab.decoding import cross_validate
from neurochair.lab.decoding.cross_validation import shuffled
from neurochair.lab.run import RunSettings, Testbed

CHANNELS = tuple(f"{row}{side}" for row in ("FC", "C", "CP") for side in "3124")
HANDS = ("left_hand", "right_hand")


def windows(seed, count, drop=0.75, y=None):
    """White noise, of which each class weakens one channel."""
    y = np.resize(HANDS, count) if y is None else np.array(y)
    x = np.random.default_rng(seed).normal(size=(count, len(CHANNELS), 100))
    x[y == HANDS[0], 0] *= drop
    x[y == HANDS[1], 1] *= drop
    return x, y


def accuracy(decoder, x, y, every=None):
    return np.mean(in_order(decoder, x, RecentredLDA.predict, every) == y)


def test_it_follows_an_electrode_whose_gain_has_changed():
    fitted = RecentredLDA().fit(*windows(0, 60))
    x, y = windows(1, 100)
    x[:, 0] *= 2
    assert np.mean(fitted.predict(x) == y) < 0.6
    assert accuracy(fitted, x, y) > 0.85


def test_a_long_stretch_of_one_class_is_not_taken_for_drift():
    fitted = RecentredLDA().fit(*windows(0, 60))
    assert accuracy(fitted, *windows(1, 100, y=[HANDS[0]] * 100), every=1) > 0.9


def test_no_answer_depends_on_a_later_window():
    fitted, (x, _) = RecentredLDA().fit(*windows(0, 60)), windows(1, 20)
    whole = in_order(fitted, x, probabilities)
    fitted.restart()
    x[10:, 0] *= 5
    changed = in_order(fitted, x, probabilities)
    assert np.array_equal(changed[:10], whole[:10]) and not np.allclose(changed[10:], whole[10:])


class People:
    """Stands for a dataset of so many trials each."""

    name = "people"

    def __init__(self, **counts):
        self.subjects, self.counts, self.read = tuple(counts), counts, []

    def trials(self, name, quiet=False):
        self.read.append(name)
        runs = []
        for fold in (1, 2, 3, 4):
            x, y = windows([fold, *name.encode()], self.counts[name] // 4, drop=0.7)
            events = tuple(Event(100 * n, str(label)) for n, label in enumerate(y))
            runs.append(Run(Recording(np.hstack(list(x)), 100.0, CHANNELS, events), fold))
        return Trials(Setup("motor-imagery", CHANNELS, 100.0, HANDS), tuple(runs), (0.0, 1.0))


@pytest.mark.parametrize("decoder", ["mi-transfer", "tssvm"])
def test_others_teach_a_person_with_few_trials_and_never_their_own(decoder):
    people = People(a=16, b=80, c=80)
    own = people.trials("a")
    pooled = replace(own, pool=Pool(people, "a"))
    assert cross_validate(pooled, decoder, 1.0) > cross_validate(own, decoder, 1.0)
    assert people.read == ["a", "b", "c"]


def test_shuffled_labels_stay_at_chance_with_a_pool():
    people = People(a=200, b=80)
    mixed = shuffled(people.trials("a"), np.random.default_rng(0))
    assert 0.4 < cross_validate(replace(mixed, pool=Pool(people, "a")), "mi-transfer", 1.0) < 0.6


def test_a_pool_of_nobody_is_refused():
    people = People(a=16)
    with pytest.raises(InputError, match="nobody else"):
        cross_validate(replace(people.trials("a"), pool=Pool(people, "a")), "mi-transfer", 1.0)


@pytest.mark.parametrize(
    ("settings", "cure"),
    [({"decoder": "mi-transfer"}, "Give --dataset"), ({"agent": "random"}, "Leave out --pool")],
)
def test_a_pool_that_could_teach_nothing_is_refused(settings, cure):
    with pytest.raises(InputError, match=cure):
        Testbed(RunSettings(pool=True, body="kinematic", **settings))


def test_a_pooled_model_drives_alike_and_not_on_those_who_taught_it(real_data, tmp_path):
    drive = {"dataset": real_data / "motor/three-class.toml", "body": "kinematic"}
    drive |= {"time_limit_s": 20, "subject": "S042"}
    with Testbed(RunSettings("indoor", "copilot", pool=True, **drive)) as testbed:
        first, facts = testbed.episode(1), testbed.facts()
        assert first["commands"] and testbed.episode(1) == first
        save_model(testbed.model(), tmp_path / "model.npz")
    assert facts["parts"]["decoder"] == "mi-transfer"
    assert "The decoder also learnt from 2 other people of physionet-three-class." in facts["notes"]
    model = load_model(tmp_path / "model.npz")
    with Testbed(RunSettings(model=model, **drive)) as testbed:
        assert testbed.episode(1) == first
    with pytest.raises(InputError, match="in its pool"):
        Testbed(RunSettings(model=model, **drive | {"subject": "S001"}))
