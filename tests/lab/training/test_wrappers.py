"""The public wrappers and the makers, as a user puts them together."""

from pathlib import Path

import gymnasium
import numpy as np
import pytest

from neurochair.agents.decoders import make_decoder
from neurochair.agents.policy import Controls
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import SSVEP_SETUP
from neurochair.envs import TASKS
from neurochair.envs.wrappers import DecodedEEG, DecoderOutputPerson, FlatControl, record_outputs
from neurochair.lab.training import TrainingTask, env_makers, make_reader, save_policy, train
from neurochair.sim.floorplan import load_plan

TASK = TrainingTask("indoor", "typical", map="obstacle-room", full_eeg=True)


@pytest.fixture(scope="module")
def make():
    return env_makers(TASK)[0]


def plain(task="indoor", **options):
    return gymnasium.make(TASKS[task], body="kinematic", **options)


def seen(env, steps=8):
    return [env.reset(seed=1)[0], *(env.step(1)[0] for _ in range(steps))]


def test_wrapping_by_hand_gives_the_makers_environment(make):
    env = gymnasium.make(TASKS["indoor"], subject="typical", **TASK.env_options())
    env = FlatControl(DecodedEEG(env, make_reader(env)), Controls("indoor"))
    ours = seen(env)
    assert ours[-1][:5].sum() == pytest.approx(1)
    np.testing.assert_array_equal(ours, seen(make()))


def test_environments_from_one_spec_share_nothing(make):
    spec = make().spec
    first, second = spec.make(), spec.make()
    seen(first, 7)
    seen(second, 1)
    np.testing.assert_array_equal(first.step(1)[0], seen(make())[-1])


def test_a_maker_renders_a_frame_a_step(make):
    frames = []
    for view in ("map", "chase"):
        with make(render_mode="rgb_array", view=view) as env:
            time_s = (env.reset(seed=0), env.step(1))[1][-1]["time_s"]
            assert env.metadata["render_fps"] == 1 / time_s == 2
            frames.append(env.render())
    assert frames[0].shape == frames[1].shape and (frames[0] != frames[1]).any()


def test_the_cued_task_takes_a_view():
    with gymnasium.make(TASKS["fatigue"], render_mode="rgb_array", view="seat") as env:
        env.reset(seed=0)
        assert env.render().any()


class Deaf:
    def reset(self):
        pass

    def __call__(self, observation):
        return np.zeros(5, np.float32)


MISTAKES = {
    "Make one with": lambda: DecodedEEG(plain(), make_decoder("fbcca", SSVEP_SETUP)),
    "a str does not": lambda: record_outputs(plain().unwrapped.person, "fbcca", None, 0.0),
    "eeg=False": lambda: DecodedEEG(plain(eeg=False), Deaf()),
    "flattens": lambda: DecodedEEG(gymnasium.wrappers.FlattenObservation(plain()), Deaf()),
    "one neurochair environment from": lambda: DecodedEEG(gymnasium.make("CartPole-v1"), Deaf()),
    "make_reader needs": lambda: make_reader("fbcca"),
    "by level": lambda: DecoderOutputPerson(plain(), {("left", "rest"): np.zeros((1, 50, 5))}),
    "DecodedEEG first": lambda: FlatControl(plain(), Controls("indoor")).reset(),
    'Controls."uroad"': lambda: FlatControl(plain("uroad"), Controls("indoor")),
    'Controls."indoor"': lambda: FlatControl(plain(), "indoor"),
    "TrainingTask.*'indoor'": lambda: env_makers("indoor"),
    "TrainingTask.*'uroad'": lambda: train("uroad"),
    "TrainingTask.*'fatigue'": lambda: save_policy(None, "fatigue", "policy.npz"),
    "at least one environment": lambda: train(TASK, envs=0),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_names_its_cure(message):
    with pytest.raises(InputError, match=message):
        MISTAKES[message]()


def test_a_task_takes_one_subject_and_any_form_of_map():
    assert TASK.subjects == ("typical",)
    file = Path(__file__).parents[3] / "examples/flat.toml"
    for plan in (file, load_plan(file)):
        assert TrainingTask(map=plan).env_options()["time_limit_s"] == 120
