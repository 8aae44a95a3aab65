"""The cheap person for training: what a decoder said of their EEG, without the EEG."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np

from neurochair.eeg.commands import Command
from neurochair.eeg.errors import InputError
from neurochair.eeg.source import Mind
from neurochair.envs.base import TICK_S, Observation
from neurochair.envs.intake import Intake
from neurochair.envs.wrappers.base import own
from neurochair.envs.wrappers.decoded import Decoded, Reader, check_reader
from neurochair.sim.person import Person

HOLD_TICKS = 50
SETTLED_TICKS = 30  # from here on, an output no longer shows the command before

Outputs = Mapping[tuple[Command, Command], np.ndarray]
"""For each change from one command to another: (stretches, ticks since it, probabilities)."""


def record_outputs(
    person: Person, reader: Reader, rng: np.random.Generator, fatigue: float, repeats: int = 12
) -> Outputs:
    """Let a person make every change of command, and keep the decoder's output.

    Args:
        person: Whose EEG is decoded.
        reader: A calibrated decoder, as for `DecodedEEG`.
        rng: The source of the EEG's noise and of the order of the changes.
        fatigue: The person's level, from 0 to 1.
        repeats: How often each change is made.

    Returns:
        For each pair of commands, probabilities of shape (stretches, ticks since the change, 5).
    """
    check_reader(reader)
    tasks, intake = person.setup.tasks, Intake(person.setup)
    person.source.reset(rng)
    reader.reset()

    def hold(command: Command) -> list[np.ndarray]:
        outputs = []
        for _ in range(HOLD_TICKS):
            outputs.append(reader({**intake.observe(), "interface": np.array([1.0, 0.0, 0.0])}))
            intake.take(person.source.read(TICK_S, Mind(tasks[command], fatigue)), TICK_S)
        return outputs

    stretches: dict[tuple[Command, Command], list[list[np.ndarray]]] = {}
    made = Counter({(a, b): 0 for a in tasks for b in tasks if a is not b})
    hold(now := next(iter(tasks)))
    while min(made.values()) < repeats:
        change = min((c for c in made if c[0] is now), key=lambda c: made[c] + rng.random())
        made[change] += 1
        stretches.setdefault(change, []).append(hold(now := change[1]))
    return {change: np.array(found, np.float32) for change, found in stretches.items()}


class DecoderOutputPerson(Decoded):
    """Plays a decoder's recorded outputs, which follow the intent, in place of EEG.

    Each change of command starts a stretch recorded after the same change, so the decoder's lag,
    its mistakes and the way that they persist are all kept.

    Args:
        env: An environment that was made with `eeg=False`.
        outputs: Results of `record_outputs`, by their level of fatigue. The nearest level is
            played.
    """

    def __init__(
        self, env: gymnasium.Env[Observation, Any], outputs: Mapping[float, Outputs]
    ) -> None:
        self._outputs = outputs = own(outputs)
        super().__init__(env, outputs=outputs)
        by_level = outputs.values() if isinstance(outputs, Mapping) else ()
        if not (by_level and all(isinstance(found, Mapping) for found in by_level)):
            raise InputError("Give the outputs by level of fatigue: {0.0: record_outputs(...)}.")

    def _restart(self) -> None:
        self._command, self._ahead = self._brain.person.signalled, np.zeros((0, 0))

    def _output(self, observation: Observation) -> np.ndarray:
        command = self._brain.person.signalled
        if command is not self._command or not len(self._ahead):
            self._ahead, self._command = self._stretch(self._command, command), command
        output, self._ahead = self._ahead[0], self._ahead[1:]
        return output

    def _stretch(self, before: Command, command: Command) -> np.ndarray:
        rng, fatigue = self.np_random, self._brain.person.fatigue.level
        outputs = self._outputs[min(self._outputs, key=lambda level: abs(level - fatigue))]
        if (before, command) in outputs:
            return rng.choice(outputs[before, command])
        changes = [change for change in outputs if change[1] is command] or list(outputs)
        return rng.choice(outputs[changes[rng.integers(len(changes))]])[SETTLED_TICKS:]
