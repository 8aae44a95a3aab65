"""The synthetic EEG source."""

import numpy as np

from neurochair.eeg.commands import REST
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.setup import Setup
from neurochair.eeg.source import Mind, Origin, SampleClock
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.drowsiness import Lapses
from neurochair.sim.synthetic.faults import BadElectrodes
from neurochair.sim.synthetic.gestures import Movements
from neurochair.sim.synthetic.noise import Chunking
from neurochair.sim.synthetic.parts import GESTURES, Ambient, Responsive
from neurochair.sim.synthetic.person import assemble

_FATIGUE_STEPS = 100  # gains follow fatigue in steps, so that most reads find them unchanged
_SETTLED = 10.0  # time constants after which a gain has arrived
_AHEAD_S = 1.2  # mixed at once, in the hope that the mind stays as it is


class SyntheticEEG:
    """The EEG of a simulated person, for any 10-05 montage and rate.

    Noise and waveforms are made some seconds ahead, and mixed with the gains that the person's task
    and fatigue call for. A change of mind discards what was mixed but not yet read, so the signal
    does not depend on how it is cut into reads.

    Args:
        subject: The person's traits.
        setup: The electrodes, rate and classes.
    """

    origin: Origin = "synthetic"
    _target: np.ndarray  # the gains for the present state of mind
    _gap: np.ndarray  # how far from them the gains were when it began
    _rates: np.ndarray
    _since: int  # samples since then
    _onset: np.ndarray  # the part of the gains that fades while a task is held, as it was then
    _held: int  # samples since the task began

    def __init__(self, subject: Subject, setup: Setup) -> None:
        self.subject, self.setup = subject, setup
        self._tasks = dict.fromkeys((REST, *setup.classes, *GESTURES))
        self._chunking = Chunking(setup.rate_hz)
        self._ambient, self._responsive = assemble(subject, setup, self._chunking)
        self._fade_rate = np.float32(-1 / (subject.imagery.fade_s * setup.rate_hz))
        self._lapses = Lapses(subject, setup.rate_hz)
        self._faults = BadElectrodes(subject.faults, setup, self._chunking)
        self._movements = Movements(subject, setup)
        self._patterns = np.hstack([part.patterns for part in self._responsive]).astype("f4")
        rise_s = np.concatenate([part.rise_s for part in self._responsive])
        rise_s, self._rise_of = np.unique(rise_s, return_inverse=True)  # many sources share one
        self._per_sample = (-1 / (rise_s * setup.rate_hz)).astype("f4")[:, None]
        self._settling = _SETTLED * rise_s.max(initial=0) * setup.rate_hz
        self._counts = np.arange(1, self._chunking.samples + 1, dtype="f4")
        self._ahead = round(_AHEAD_S * setup.rate_hz)
        self.reset(np.random.default_rng(subject.seed))

    def reset(self, rng: np.random.Generator) -> None:
        """Start a new session.

        Args:
            rng: The source of its noise. It is drawn from now and never again.
        """
        own = np.random.Generator(np.random.SFC64(rng.integers(2**63, size=2)))
        # These have their own streams, so that changing them leaves the rest alone.
        apart = (self._lapses.reset, self._faults.reset, self._movements.reset)
        for reset, child in zip(apart, own.spawn(3), strict=True):
            reset(child)
        parts: list[Ambient | Responsive] = [*self._ambient, *self._responsive]
        for part in parts:
            part.reset(own)
        self._clock = SampleClock(self.setup.rate_hz)
        self._at = self._chunking.samples
        self._state: tuple[str, int, bool] | None = None
        self._known_gains: dict[Mind, np.ndarray] = {}
        self._held = 0

    def read(self, duration_s: float, mind: Mind) -> np.ndarray:
        """Give the next EEG.

        Args:
            duration_s: How many seconds of it.
            mind: What the person does meanwhile, and how tired they are.

        Returns:
            Microvolts, shape (channels, samples).
        """
        if not duration_s >= 0:
            raise InputError(f"Cannot read {duration_s} s of EEG.")
        wanted, fatigue, calibrating = mind
        if wanted not in self._tasks:
            raise unknown("task", wanted, self._tasks)
        if not 0 <= fatigue <= 1:
            raise InputError(f"Fatigue must lie between 0 and 1, not {fatigue}.")
        count = self._clock.advance(duration_s)
        block = np.empty((len(self._patterns), count))
        done = 0
        while done < count:
            if self._at == self._chunking.samples:
                self._next_chunk(fatigue)
            most = min(count - done, self._chunking.samples - self._at)
            samples, lapsed = self._lapses.advance(most, fatigue)
            task = REST if lapsed and wanted not in GESTURES else wanted
            state = (task, round(fatigue * _FATIGUE_STEPS), calibrating)
            if state != self._state:
                self._aim(state)
            out = block if samples == count else block[:, done : done + samples]
            self._deliver(out, task, calibrating)
            done += samples
        return block

    def _next_chunk(self, fatigue: float) -> None:
        self._base = np.zeros((len(self._patterns), self._chunking.samples), "f4")
        for part in self._ambient:
            part.add_to(self._base, fatigue)
        self._waveforms = np.vstack([part.next() for part in self._responsive])
        if self._faults.any:
            self._faults.next_chunk()
        self._at = self._mixed_to = 0

    def _aim(self, state: tuple[str, int, bool]) -> None:
        """Let the gains set out, from where they are, for those of a new state of mind."""
        task, steps, calibrating = state
        mind = Mind(task, steps / _FATIGUE_STEPS, calibrating)
        if self._state is None:
            now = self._gains(mind._replace(task=REST))[0]
        else:
            now = self._target + self._gap * np.exp(self._rates * self._since)[self._rise_of]
            now += self._onset * self._faded(self._since)
            self._held = self._held + self._since if task == self._state[0] else 0
        self._state, (self._target, at_first) = state, self._gains(mind)
        self._onset = (at_first - self._target) * self._faded(self._held)
        self._fades = bool(self._onset.any())
        self._gap = now - self._target - self._onset
        self._gap[abs(self._gap) < 1e-9] = 0  # arithmetic on denormal numbers is slow
        slower = 1 + self.subject.fatigue.slowing * mind.fatigue
        self._rates = self._per_sample / np.float32(slower)
        self._since, self._settled = 0, self._settling * slower
        if self._fades:
            self._settled = max(self._settled, -_SETTLED / float(self._fade_rate))
        self._mixed_to = self._at

    def _faded(self, samples: np.ndarray | int) -> np.ndarray:
        return np.exp(np.maximum(self._fade_rate * samples, np.float32(-30)))

    def _gains(self, mind: Mind) -> np.ndarray:
        """The gains of a task that is long held, and of one just begun: (2, sources, 1)."""
        if mind not in self._known_gains:
            each = (part.gains(mind) for part in self._responsive)
            gains = [np.broadcast_to(own, (2, own.shape[-1])) for own in each]
            self._known_gains[mind] = np.concatenate(gains, axis=1, dtype="f4")[..., None]
        return self._known_gains[mind]

    def _mix(self, samples: int) -> None:
        """Mix this many samples from the present one on, or what is left of the chunk."""
        self._mixed_from = self._at
        self._mixed_to = min(self._at + samples, self._chunking.samples)
        span = slice(self._mixed_from, self._mixed_to)
        if self._since < self._settled:
            elapsed = self._since + self._counts[: span.stop - span.start]
            gains = np.exp(np.maximum(self._rates * elapsed, -30))[self._rise_of]
            gains *= self._gap
            gains += self._target
            if self._fades:
                gains += self._onset * self._faded(elapsed)
            gains *= self._waveforms[:, span]
            self._mixed = self._patterns @ gains
        else:
            self._mixed = (self._patterns * self._target.T) @ self._waveforms[:, span]
        self._mixed += self._base[:, span]

    def _deliver(self, out: np.ndarray, task: str, calibrating: bool) -> None:
        samples = out.shape[1]
        if self._at + samples > self._mixed_to:
            self._mix(max(samples, self._ahead))
        start = self._at - self._mixed_from
        out[:] = self._mixed[:, start : start + samples]
        self._since += samples
        self._movements.add_to(out, task)
        if self._faults.any and not calibrating:
            self._faults.spoil(out, self._at)
        self._at += samples
