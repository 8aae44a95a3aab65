"""An RL run of your own: change the reward, choose the learner, and drive with the result.

It needs the rl extra. These few steps only show the way; a useful policy needs some 100,000.
"""

import gymnasium
from stable_baselines3 import A2C
from stable_baselines3.common.vec_env import DummyVecEnv

from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.training import TrainingTask, env_makers, save_policy

STEPS = 600


class Cautious(gymnasium.Wrapper):
    """Counts each collision three times."""

    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        reward += 2 * info["reward_terms"]["collision"]
        return observation, reward, terminated, truncated, info


if __name__ == "__main__":
    task = TrainingTask("indoor", subjects=("typical",), map="obstacle-room")
    makers = env_makers(task, 4)
    envs = DummyVecEnv([lambda make=make: Cautious(make()) for make in makers])
    learner = A2C("MlpPolicy", envs, seed=1000, device="cpu").learn(STEPS)
    save_policy(learner, task, "cautious.npz")

    # For a video, put gymnasium.wrappers.RecordVideo around such an environment.
    with makers[0](render_mode="rgb_array", view="chase") as env:
        observation, _ = env.reset(seed=0)
        env.step(learner.predict(observation)[0])
        print(f"A frame has the shape {env.render().shape}.")

    settings = RunSettings(
        "indoor",
        "policy",
        agent_options={"file": "cautious.npz"},
        map="obstacle-room",
        body="kinematic",
        time_limit_s=30,
    )
    with Testbed(settings) as testbed:
        result = testbed.episode(seed=0)
    print(f"Synthetic EEG: {result['path_m']:.1f} m driven, {result['collisions']} collisions.")
