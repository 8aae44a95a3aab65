"""What an agent decides reaches the environment only through the action."""

import pickle
from contextlib import closing

import gymnasium
import numpy as np
import pytest

from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.envs import TASKS
from neurochair.lab.run import RunSettings, Testbed


class Tape(gymnasium.Wrapper):
    def reset(self, **given):
        self.actions, self.infos = [], []
        return super().reset(**given)

    def step(self, action):
        outcome = super().step(action)
        self.actions.append(pickle.dumps(action))
        self.infos.append(outcome[-1])
        return outcome


@pytest.mark.parametrize(
    ("task", "agent"), [("indoor", "copilot"), ("indoor", "fbcca"), ("uroad", "fbcca")]
)
def test_the_actions_that_a_wrapper_saw_repeat_the_episode(task, agent):
    with Testbed(RunSettings(task, agent, body="kinematic", time_limit_s=25)) as testbed:
        tape = Tape(testbed.env)
        assert testbed.episode(3, wrapper=lambda env: tape) == testbed.episode(3)
        testbed.env.reset(seed=3)
        assert [testbed.env.step(pickle.loads(a))[-1] for a in tape.actions] == tape.infos
    said = [pickle.loads(action).decision.command or "" for action in tape.actions]
    assert any(said) and said == [info["command"] for info in tape.infos]


@pytest.mark.parametrize(
    ("interface", "change", "taken"),
    [
        ("steps", lambda action: 1, "left"),
        ("steps", lambda action: 0, ""),
        ("velocity", lambda action: action * 0, ""),
        ("velocity", lambda action: np.clip(action, -0.2, 0.2), "forward"),
    ],
)
def test_the_person_sees_the_action_as_a_wrapper_changed_it(interface, change, taken):
    with closing(gymnasium.make(TASKS["indoor"], interface=interface, body="kinematic")) as env:
        env.reset(seed=0)
        env.step(env.unwrapped.action_for(Decision()))
        action = env.unwrapped.action_for(Decision(Command.FORWARD))
        assert action in env.action_space
        assert env.step(change(action))[-1]["command"] == taken


@pytest.mark.parametrize(
    ("task", "own"), [("indoor", "goals"), ("uroad", "scene"), ("fatigue", "break_s")]
)
def test_unknown_arguments_and_reset_options_are_refused(task, own):
    with pytest.raises(InputError, match=f"Unknown argument 'colour'.*{own}.*subject"):
        gymnasium.make(TASKS[task], colour="red")
    with closing(gymnasium.make(TASKS[task])) as env:
        env.reset(options={})
        with pytest.raises(InputError, match="'start'"):
            env.reset(options={"start": "hall"})


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"sensors": "imu"}, r"sensors=\['imu'\]"),
        ({"setup": "motor-imagery"}, "IMAGERY_SETUP"),
        ({"sensor_noise": 0.1}, "True or False"),
    ],
)
@pytest.mark.parametrize("task", ["indoor", "uroad"])
def test_an_argument_of_the_wrong_kind_is_refused_with_the_cure(task, options, cure):
    with pytest.raises(InputError, match=cure):
        gymnasium.make(TASKS[task], body="kinematic", **options)
