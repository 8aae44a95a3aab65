"""An environment with options of your own, wrapped so that any learner can take it."""

import gymnasium

from neurochair.agents.policy import Controls
from neurochair.envs import TASKS
from neurochair.envs.wrappers import DecodedEEG, FlatControl
from neurochair.lab.training import make_reader

env = gymnasium.make(TASKS["indoor"], interface="velocity", goals=2, body="kinematic")
reader = make_reader(env, "fbcca")
# Quicker: with eeg=False, DecoderOutputPerson(env, {0.0: record_outputs(person, reader, rng, 0.0)})
# takes the place of DecodedEEG. The person is env.unwrapped.person.
with FlatControl(DecodedEEG(env, reader), Controls("indoor")) as env:
    env.reset(seed=0)
    for _ in range(6):
        observation, reward, terminated, truncated, info = env.step(1)  # forward
print(f"Synthetic EEG: the intent is {info['intent']}, and the decoder gives {observation[:5]}.")
