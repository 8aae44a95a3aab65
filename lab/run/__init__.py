"""The testbed, the episode loop, its log, scores and replay. See docs/runs.md."""

from neurochair.lab.run.settings import RunSettings
from neurochair.lab.run.testbed import Testbed

__all__ = ["RunSettings", "Testbed"]
