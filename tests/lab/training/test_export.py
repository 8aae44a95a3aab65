"""A saved policy acts as its learner does, or is refused."""

import copy

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers

from neurochair.agents.policy import Controls
from neurochair.agents.policy.network import load_network
from neurochair.eeg.errors import InputError
from neurochair.envs import TASKS
from neurochair.envs.wrappers import DecodedEEG, FlatControl
from neurochair.lab.training import TrainingTask, env_makers, make_reader, save_policy

library = pytest.importorskip("stable_baselines3")
vectors = library.common.vec_env
TASK = TrainingTask(subjects=("typical",), map="obstacle-room", time_limit_s=20)


@pytest.fixture(scope="module")
def make():
    return env_makers(TASK)[0]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "policy.npz"


def learner_on(env, policy="MlpPolicy", **options):
    return library.PPO(policy, env, n_steps=64, n_epochs=1, seed=0, device="cpu", **options)


def two(make):
    return vectors.DummyVecEnv([make, make])


class Shaped(gymnasium.Wrapper):
    def step(self, action):
        observation, reward, *rest = self.env.step(action)
        return observation, reward + rest[-1]["reward_terms"]["collision"], *rest


class Repeated(gymnasium.Wrapper):
    def step(self, action):
        self.env.step(action)
        return self.env.step(action)


class Halved(vectors.VecEnvWrapper):
    def reset(self):
        return self.venv.reset() / 2

    def step_wait(self):
        observation, *rest = self.venv.step_wait()
        return observation / 2, *rest


KEPT = {
    "plain": lambda make: make(),
    "shaped": lambda make: Shaped(wrappers.FlattenObservation(make())),
    "VecNormalize": lambda make: vectors.VecMonitor(vectors.VecNormalize(two(make))),
    "clipped": lambda make: vectors.VecNormalize(two(lambda: Shaped(make())), clip_obs=1.5),
    "rewards": lambda make: vectors.VecNormalize(two(make), norm_obs=False),
    "NormalizeObservation": lambda make: wrappers.NormalizeObservation(make()),
}


@pytest.mark.parametrize("name", KEPT)
def test_a_saved_policy_gives_the_learners_probabilities(name, make, file):
    learner, raw = learner_on(KEPT[name](make)).learn(64), make()
    before = copy.deepcopy(learner.env.get_attr("np_random")[0].bit_generator.state)
    save_policy(learner, TASK, file)
    assert learner.env.get_attr("np_random")[0].bit_generator.state == before
    network, env = load_network(file)[0], learner.env
    if normaliser := learner.get_vec_normalize_env():
        normaliser.training = False
    if name == "NormalizeObservation":
        env.envs[0].set_wrapper_attr("update_running_mean", False)
    env.seed(5)
    seen, features = env.reset(), raw.reset(seed=5)[0]
    for action in [*range(7)] * 4:
        tensor = learner.policy.obs_to_tensor(seen)[0]
        theirs = learner.policy.get_distribution(tensor).distribution.logits[0].detach().numpy()
        ours = network.scores(features)
        assert ours - ours[0] == pytest.approx(theirs - theirs[0], abs=1e-5)
        seen, features = env.step(np.full(env.num_envs, action))[0], raw.step(action)[0]


def stepping(_):
    env = gymnasium.make(TASKS["indoor"], body="kinematic")
    return FlatControl(DecodedEEG(env, make_reader(env, "cca")), Controls("indoor"))


REFUSED = {
    "takes 142 inputs; indoor has 71": lambda make: vectors.VecFrameStack(two(make), 2),
    "NormalizeObservation changes": lambda make: two(lambda: wrappers.NormalizeObservation(make())),
    "TransformAction changes": lambda make: wrappers.TransformAction(make(), lambda a: 6 - a, None),
    "Repeated changes": lambda make: vectors.VecNormalize(two(lambda: Repeated(make()))),
    "Halved changes": lambda make: Halved(two(make)),
    "Halved or VecNormalize": lambda make: Halved(vectors.VecNormalize(two(make))),
    "A wrapper changes": lambda make: vectors.SubprocVecEnv(
        [lambda: wrappers.NormalizeObservation(make())], "spawn"
    ),
    'not "steps"': stepping,
}


@pytest.mark.parametrize("message", REFUSED)
def test_wrappers_that_the_agent_would_lack_are_refused(message, make, file):
    learner = learner_on(REFUSED[message](make))
    with pytest.raises(InputError, match=message):
        save_policy(learner, TASK, file)
    learner.env.close()
    assert not file.exists()


def test_a_loaded_learner_needs_its_statistics(make, file, tmp_path):
    learner = learner_on(vectors.VecNormalize(two(make))).learn(64)
    learner.save(stored := tmp_path / "learner.zip")
    for env in (None, two(make)):
        with pytest.raises(InputError, match="no statistics"):
            save_policy(library.PPO.load(stored, env), TASK, file)
    save_policy(library.PPO.load(stored, learner.env), TASK, file)
    learner_on(make()).learn(64).save(stored)
    save_policy(library.PPO.load(stored), TASK, file)


def test_another_network_or_task_is_refused(make, file):
    class Doubling(library.common.torch_layers.FlattenExtractor):
        def forward(self, observations):
            return 2 * observations

    own = learner_on(make(), policy_kwargs={"features_extractor_class": Doubling})
    raw = learner_on(gymnasium.make(TASKS["indoor"], body="kinematic"), "MultiInputPolicy")
    for learner, task, message in (
        (own, TASK, "would act differently"),
        (own, TrainingTask("uroad"), "takes 71 inputs; uroad has 36"),
        (raw, TASK, r"takes \d+ inputs; indoor has 71"),
        (library.DQN("MlpPolicy", make(), buffer_size=10), TASK, "PPO or A2C"),
    ):
        with pytest.raises(InputError, match=message):
            save_policy(learner, task, file)
