"""Training a policy by reinforcement. See docs/training.md."""

from neurochair.lab.training.environments import TrainingTask, env_makers, make_reader
from neurochair.lab.training.export import save_policy
from neurochair.lab.training.learn import train

__all__ = ["TrainingTask", "env_makers", "make_reader", "save_policy", "train"]
