"""An agent of your own: it listens until one flicker stands out, and never advances into a wall.

From this folder, the command line takes it too:
    neurochair run indoor --agent own_agent:Careful --agent-option margin=3
"""

import numpy as np

from neurochair.agents import Agent, is_ready, new_eeg
from neurochair.eeg.commands import Command, Decision
from neurochair.lab.run import RunSettings, Testbed


class Careful(Agent):
    def __init__(self, margin: float = 2.0):
        self.margin = margin

    def reset(self, briefing, rng):
        setup = briefing.setup
        flickering = {c: name for c, name in setup.tasks.items() if name in setup.frequencies_hz}
        self.flicker_hz = {c: setup.frequencies_hz[name] for c, name in flickering.items()}
        self.rate_hz, self.blocks = setup.rate_hz, []

    def act(self, observation):
        """Called every 0.1 s. An empty Decision means: still listening."""
        if not is_ready(observation):
            self.blocks = []
            return Decision()
        self.blocks = [*self.blocks[-24:], new_eeg(observation)]
        if len(self.blocks) < 25:
            return Decision()
        eeg = np.concatenate(self.blocks[5:], axis=1)
        power = {command: self.peak(eeg, hz) for command, hz in self.flicker_hz.items()}
        best, second = sorted(power, key=power.get, reverse=True)[:2]
        blocked = best is Command.FORWARD and observation["lidar"][0] < 0.9
        if blocked or power[best] < self.margin * power[second]:
            return Decision()
        self.blocks = []
        return Decision(best)

    def peak(self, eeg, hz):
        """The power at `hz` over that of its neighbours, in the best channel."""
        time_s = np.arange(eeg.shape[1]) / self.rate_hz
        tones = np.exp(2j * np.pi * np.outer(time_s, hz + np.array([0, -2, -1, 1, 2])))
        power = np.abs((eeg - eeg.mean(axis=1, keepdims=True)) @ tones) ** 2
        return (power[:, 0] / power[:, 1:].mean(axis=1)).max()


if __name__ == "__main__":
    settings = RunSettings("indoor", Careful(), map="obstacle-room", body="kinematic")
    with Testbed(settings) as testbed:
        result = testbed.episode(seed=0)
    print(f"Synthetic EEG: success {result['success']} in {result['time_s']:.0f} s.")
