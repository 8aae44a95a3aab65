"""The `policy` agent."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.agents import catalog
from neurochair.agents.base import Briefing, Observation, Participant
from neurochair.agents.pipeline import Pipeline
from neurochair.agents.policy.controls import TICKS, Controls
from neurochair.agents.policy.listener import Listen, as_vector
from neurochair.agents.policy.network import Network, load_network, network_in
from neurochair.eeg.commands import Decision
from neurochair.eeg.errors import InputError

_HOW = "--agent policy --agent-option file=policy.npz"


class Policy(Pipeline):
    """A decoder calibrated for this person, and behind it a policy from `neurochair train`.

    Args:
        file: The policy. A model from `calibrate` holds its own copy, and does without the file.
        decoder: The name of another decoder than the one that it was trained with.
        greedy: Whether to take the likeliest action, instead of drawing one as in training.
    """

    _own_rule = "A policy is its own rule."

    def __init__(
        self, file: Path | None = None, decoder: str | None = None, greedy: bool = False
    ) -> None:
        super().__init__(decoder, interface="velocity")
        self._file, self._named, self._greedy = file, decoder, greedy
        self._network: Network | None = None
        if file is not None and Path(file).is_file():
            self._network, self.setup = load_network(Path(file))

    def _take(self, network: Network, briefing: Briefing) -> None:
        if network.task != briefing.task:
            raise InputError(f"The policy was trained for {network.task}, not {briefing.task}.")
        if briefing.task == "indoor" and briefing.interface != self.interface:
            raise InputError(f"A policy drives through {self.interface}, not {briefing.interface}.")
        if not (self._named or self._choice.decoder) and network.decoder not in catalog.DECODERS:
            raise InputError(  # a file alone never makes us import code
                f"The policy was trained with your own decoder. Name it: "
                f"--agent-option decoder={network.decoder}"
            )
        if (window_s := self._chosen().window_s) not in (None, network.window_s):
            raise InputError(f"The policy has windows of {network.window_s:g} s, not {window_s:g}.")
        self._network, self._template = network, self._named or network.decoder
        self.rule = Listen(network.window_s)

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        if self._network is None:
            cause = f"There is no policy file {self._file}." if self._file else "Name a policy."
            raise InputError(f"{cause} Make one with `neurochair train`, then give {_HOW}")
        self._take(self._network, briefing)
        super().calibrate(participant, briefing)

    def state(self) -> dict[str, Any]:
        assert self._network is not None
        return {**super().state(), **self._network.state()}

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        if "window_s" not in state:
            raise InputError(f"This policy has no decoder for a person yet. Give it as {_HOW}")
        self._take(network_in(state, "the model"), briefing)
        super().load_state(state, briefing)

    def reset(self, briefing: Briefing, rng: np.random.Generator) -> None:
        super().reset(briefing, rng)
        self._controls, self._rng = Controls(briefing.task), rng

    def act(self, observation: Observation) -> Decision:
        due = self._ticks % TICKS == 0
        heard = super().act(observation)
        if due:
            features = self._controls.observe({**observation, "decoded": as_vector(heard)})
            decision = self._controls.choose(self._action(features))
        else:
            decision = self._controls.hold(observation)
        return replace(decision, probabilities=heard.probabilities)

    def _action(self, features: np.ndarray) -> int:
        assert self._network is not None
        scores = self._network.scores(features)
        if not np.isfinite(scores).all():
            return 0
        noise = 0.0 if self._greedy else self._rng.gumbel(size=len(scores))
        return int(np.argmax(scores + noise))  # with Gumbel noise, this draws from the softmax
