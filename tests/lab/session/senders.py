"""Senders with the habits of real amplifiers' programs, on real LSL or on a simulated clock.

Each sends a known recording: its first channel holds the number of each sample.
"""

import time
from dataclasses import dataclass, field

import numpy as np

MARKED = (300, 905, 1410, 1777, 2203)


@dataclass(frozen=True)
class Sender:
    """clock, marker_clock: what its stamps read, given LSL's time, the date and the time so far.

    stamped: each sample has its own stamp. If not, LSL stamps a chunk as it is pushed.
    late: by the first sample of a chunk, a stall that also holds up the chunks behind it.
    """

    name: str = "amp"
    source_id: str = "serial-1"
    rate_hz: float = 250.0
    true_hz: float | None = None
    chunk: int = 10
    labels: tuple = ("Oz", "O1")
    unit: str = "microvolts"
    uv_a_unit: float = 1.0
    kind: str = "float32"
    scaling_factor: str | None = None
    trigger: tuple | None = None  # label, type, unit, and its value while nothing happens
    stamped: bool = True
    clock: object = staticmethod(lambda lsl_s, date_s, so_far_s: lsl_s)
    marker_clock: object = staticmethod(lambda lsl_s, date_s, so_far_s: lsl_s)
    late: dict = field(default_factory=dict)
    lost: tuple = ()
    samples: int = 2600

    @property
    def kept(self):
        return np.setdiff1d(np.arange(self.samples), self.lost)

    def values_uv(self, numbers):
        return np.array([numbers, 20 * np.sin(numbers)], float).round(1)

    def descriptions(self, lsl):
        columns = [(label, "EEG", self.unit) for label in self.labels]
        columns += [self.trigger[:3]] if self.trigger else []
        count = len(columns) or 2
        eeg = lsl.StreamInfo(self.name, "EEG", count, self.rate_hz, self.kind, self.source_id)
        channels = eeg.desc().append_child("channels")
        for column in columns:
            channel = channels.append_child("channel")
            for key, value in zip(("label", "type", "unit"), column, strict=True):
                channel.append_child_value(key, value)
            if self.scaling_factor and column[0] in self.labels:
                channel.append_child_value("scaling_factor", self.scaling_factor)
        return eeg, lsl.StreamInfo(f"{self.name}-marks", "Markers", 1, 0, "string", self.name)

    def schedule(self, lsl_s, date_s):
        """(seconds from the start, stream, rows, stamps), in the order of sending."""
        rate_hz, rng, sent_s = self.true_hz or self.rate_hz, np.random.default_rng(1), 0.0
        pushes, kept = [], self.kept
        for start in range(0, self.samples, self.chunk):
            numbers = kept[kept // self.chunk == start // self.chunk]
            if not len(numbers):
                continue
            taken_s = numbers / rate_hz
            sent_s = max(sent_s, taken_s[-1] + rng.exponential(0.002) + self.late.get(start, 0))
            stamps_s = self.clock(lsl_s + taken_s, date_s + taken_s, taken_s)
            if not self.stamped:
                stamps_s = lsl_s + sent_s - np.arange(len(numbers))[::-1] / self.rate_hz
            rows = self.values_uv(numbers) / self.uv_a_unit
            if self.trigger:
                codes = [MARKED.index(n) + 1 if n in MARKED else self.trigger[3] for n in numbers]
                rows = np.vstack([rows, codes])
            rows = rows.round().astype(int) if self.kind == "int16" else rows
            pushes.append((sent_s, 0, rows.T.tolist(), stamps_s.tolist()))
        for code, number in enumerate(() if self.trigger else MARKED, 1):
            at_s = number / rate_hz
            pushes.append(
                (at_s, 1, [[str(code)]], [self.marker_clock(lsl_s + at_s, date_s + at_s, at_s)])
            )
        return sorted(pushes, key=lambda push: push[0])

    def send(self, lsl, outlets):
        """In real time, from when someone listens."""
        outlets[0].wait_for_consumers(60)
        start_s = lsl.local_clock() + 0.5
        for at_s, stream, rows, stamps_s in self.schedule(start_s, time.time() + 0.5):
            time.sleep(max(start_s + at_s - lsl.local_clock(), 0))
            outlets[stream].push_chunk(rows, stamps_s if self.stamped or stream else 0.0)


class SimulatedInlet:
    """Stands in for an open stream, and gives what a sender has sent by the clock's time."""

    lost = False

    def __init__(self, full, pushes, clock, start_s):
        self.full, self._pushes, self._clock, self._start_s = full, pushes, clock, start_s

    def to_our_clock_s(self):
        return 0.0

    def pull(self, most=0):
        rows, stamps_s = [], []
        while self._pushes and self._start_s + self._pushes[0][0] <= self._clock.now_s():
            *_, more, times_s = self._pushes.pop(0)
            rows, stamps_s = rows + more, stamps_s + times_s
        return rows, stamps_s


def date(lsl_s, date_s, so_far_s):
    return date_s


def shifted(by_s, drift=0.0):
    return lambda lsl_s, date_s, so_far_s: lsl_s + by_s + drift * so_far_s


def every_second(delay_s):
    return dict.fromkeys(range(140, 2400, 250), delay_s)


BRAINAMP = {"kind": "int16", "scaling_factor": "0.100000", "uv_a_unit": 0.1, "rate_hz": 250}
SENDERS = {
    "exact": Sender(),
    "muselsl": Sender(rate_hz=256, chunk=12, clock=date, marker_clock=date),
    "markers by the date": Sender(marker_clock=date),
    "EEG by the date": Sender(clock=date),
    "2 s ahead": Sender(clock=shifted(2)),
    "2 s behind": Sender(clock=shifted(-2)),
    "all 2 s ahead": Sender(clock=shifted(2), marker_clock=shifted(2)),
    "all 2 s behind": Sender(clock=shifted(-2), marker_clock=shifted(-2)),
    "from zero": Sender(clock=lambda *times_s: times_s[2] + 1, marker_clock=lambda *t: t[2] + 1),
    "drifting": Sender(clock=shifted(2, 0.003)),
    "OpenBCI GUI": Sender(labels=(), stamped=False, late=every_second(0.15)),
    "OpenBCI GUI, losing": Sender(
        labels=(), stamped=False, late=every_second(0.15), lost=tuple(range(1500, 1550))
    ),
    "late but stamped": Sender(late=every_second(0.15), lost=(1000,)),
    "mne-lsl, volts": Sender(unit="0", uv_a_unit=1e6, trigger=("STI 014", "stim", "0", 0)),
    "mne-lsl, microvolts": Sender(unit="-6"),
    "BrainAmp": Sender(**BRAINAMP, stamped=False, trigger=("triggerStream", "EEG", "code", -1)),
    "2% slow": Sender(true_hz=245),
    "2% slow, unstamped": Sender(true_hz=245, stamped=False, late=every_second(0.15)),
    "2% slow, stamped by count": Sender(true_hz=245, clock=shifted(0, -0.02)),
    "2% fast, stamped by count": Sender(true_hz=255, clock=shifted(0, 0.02)),
}


class SimulatedBoard:
    """Stands in for BrainFlow's `BoardShim`, with the rows of the real board's description.

    Packages come in clumps, stamped as they arrive. `number` gives a sample's package number.
    """

    def __init__(self, layout, board_id, clock, number, lost=(), uv_a_unit=1.0, clump=30):
        self._layout, self._id, self._clock, self._number = layout, board_id, clock, number
        self._lost, self._uv_a_unit, self._clump = lost, uv_a_unit, clump
        self.calls, self.start_s, self._next = [], None, 0
        self.resistance = 0

    def get_board_id(self):
        return self._id

    def is_prepared(self):
        return False

    def prepare_session(self):
        pass

    def config_board(self, command):
        self.calls.append(command)

    def stop_stream(self):
        self.calls.append("stop")

    def start_stream(self):
        self.calls.append("start")
        self.start_s, self._next = self._clock.now_s(), 0

    def get_board_data(self):
        layout, rate_hz, clump = self._layout, self._layout["sampling_rate"], self._clump
        due = int((self._clock.now_s() - self.start_s) * rate_hz) // clump * clump
        numbers, self._next = np.setdiff1d(np.arange(self._next, due), self._lost), due
        table = np.zeros((layout["num_rows"], len(numbers)))
        table[layout["eeg_channels"]] = numbers / self._uv_a_unit
        table[layout["package_num_channel"]] = self._number(numbers)
        table[layout["marker_channel"]] = np.isin(numbers, MARKED) * 7
        if self.resistance:
            table[layout["resistance_channels"]] = self.resistance
        arrived_s = self.start_s + (numbers // clump * clump + clump - 1) / rate_hz
        table[layout["timestamp_channel"]] = arrived_s + self._clock.date_s() - self._clock.now_s()
        return table
