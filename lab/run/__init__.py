"""The testbed, the episode loop, its log, scores and replay. See docs/runs.md."""

from neurochair.lab.run.testbed import RunSettings, Testbed

__all__ = ["RunSettings", "Testbed"]
