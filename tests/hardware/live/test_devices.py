import math
import time
from contextlib import closing

import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.setup import SSVEP_SETUP
from neurochair.hardware.live.base import Clock, DeviceInfo
from neurochair.hardware.live.boards import Board
from neurochair.hardware.live.keyboard import KeyboardSubject
from neurochair.hardware.live.player import Player
from neurochair.hardware.live.watch import StreamWatch
from neurochair.hardware.live.wiring import choose_channels
from neurochair.hardware.live.yaw import HeadYaw
from neurochair.sim.subject import load_subject


class Still(Clock):
    time_s = 0.0

    def now_s(self):
        return self.time_s


@pytest.mark.parametrize("seed", range(5))
def test_a_player_gives_each_sample_once_however_it_is_read(seed):
    rng, clock = np.random.default_rng(seed), Still()
    data = rng.normal(size=(1, 500)).astype(np.float32)
    recording = Recording(data, 100.0, ("Oz",), (Event(0, "a"), Event(321, "b")))
    player = Player(recording, DeviceInfo("", ("Oz",), 100.0, "replayed"), clock, loop=False)
    chunks = []
    while not player.finished:
        chunks.append(player.pull())
        assert (chunks[-1].stamps_s <= clock.time_s).all()
        clock.time_s += rng.exponential(0.05)
    assert np.array_equal(np.hstack([chunk.data for chunk in chunks]), data)
    assert [m for chunk in chunks for m in chunk.markers] == [(0, "a"), (3.21, "b"), (4.99, "end")]


def test_the_keyboard_subject_responds_to_the_target_that_it_is_told():
    clock = Still()
    device = KeyboardSubject(load_subject("strong"), SSVEP_SETUP, clock)
    device.pull()
    heights = {}
    for marker in ("Intent/left", "Intent/right", "Rest/end"):
        device.hear(marker)
        clock.time_s += 10
        heights[marker] = abs(np.fft.rfft(device.pull().data[0]))[[130, 170]]
    assert heights["Intent/left"][0] > 2 * max(heights["Intent/right"][0], heights["Rest/end"][0])
    assert heights["Intent/right"][1] > 2 * max(heights["Intent/left"][1], heights["Rest/end"][1])


def watched(stamps_s):
    watch = StreamWatch(250, 0.0)
    blocks = np.array_split(stamps_s, len(stamps_s) // 10)
    return [finding for block in blocks for finding in watch.take(block, block[-1] + 0.01)]


def test_one_lost_sample_is_found_but_jitter_is_no_gap():
    stamps_s = np.arange(2500) / 250
    assert watched(np.delete(stamps_s, 1505)) == [("gap", 1505, pytest.approx(0.004))]
    stamps_s += np.random.default_rng(0).uniform(0, 0.01, 2500)
    assert watched(stamps_s) == []
    (gap,) = watched(np.delete(stamps_s, slice(1000, 1050)))
    assert gap.seconds == pytest.approx(0.2, abs=0.01)


def test_bursts_and_late_samples_are_found():
    watch, stamps_s = StreamWatch(250, 0.0), np.arange(500) / 250
    assert watch.take(stamps_s[:10], 0.05) == []
    assert [finding.kind for finding in watch.take(stamps_s[10:260], 1.05)] == ["burst"]
    assert [finding.kind for finding in watch.take(stamps_s[260:270], 3.0)] == ["stale"]
    assert watch.stale and watch.silent_s(3.05) == pytest.approx(2)


@pytest.mark.parametrize("seed", range(10))
def test_chunks_stamped_as_they_arrive_are_late_or_lost_as_they_really_were(seed):
    rng, watch = np.random.default_rng(seed), StreamWatch(250, 0.0)
    size, start = rng.integers(4, 26), rng.integers(40, 80)
    made_s = np.delete(np.arange(200 * size).reshape(-1, size), slice(start, start + 8), 0) / 250
    delays_s = rng.exponential(0.003, len(made_s))
    delays_s[[10, 100, 150]] += rng.uniform(0.1, 0.4, 3)
    found = []
    for arrived_s in np.maximum.accumulate(made_s[:, -1] + delays_s):
        found += watch.take(np.full(size, arrived_s), arrived_s)
    assert found == [("gap", start * size, pytest.approx(8 * size / 250, abs=0.01))]
    for sample in rng.integers(0, watch.settled, 20):
        assert watch.nearest(made_s.flat[sample]) == pytest.approx(sample, abs=2)


def test_channels_are_picked_or_named_in_turn():
    labels = ["oz", "O1", "TRIG"]
    assert choose_channels(labels, [0, 1], None) == ([0, 1], ("Oz", "O1"))
    assert choose_channels(labels, [0, 1], ["o1"]) == ([1], ("O1",))
    assert choose_channels(labels, [0, 1], ["-", "Cz"]) == ([1], ("Cz",))
    assert choose_channels(labels, [0, 1], ["2=Oz", "oz=O1"]) == ([1, 0], ("Oz", "O1"))
    for names in (["Cz"], ["Cz", "Cz"], ["O1", "Oz"], ["O1", "Cz"], ["4=Cz"], ["1=C3", "Oz=C4"]):
        with pytest.raises(InputError):
            choose_channels(labels, [0, 1], names)


def test_a_gyroscopes_bias_does_not_turn_the_head():
    rates = 2.0 + np.random.default_rng(0).normal(0, 0.3, 3000)
    rates[1500:1600] += 40
    blocks = iter(rates.reshape(-1, 10))
    yaw_rad = HeadYaw(lambda: next(blocks), math.radians(1), Still(), 100.0)
    assert math.degrees([yaw_rad() for _ in range(300)][-1]) == pytest.approx(40, abs=1.5)


def test_the_synthetic_board_gives_eeg_impedances_and_turns():
    pytest.importorskip("brainflow")
    with closing(Board("Synthetic", channels=["Oz", "Cz"])) as board:
        time.sleep(0.5)
        board._board.stop_stream()  # The gyroscope has its own buffer, which is read later.
        data, stamps_s, *_ = board.pull()
        assert board.info.origin == "synthetic" and data.shape == (2, len(stamps_s)) > (2, 0)
        assert -0.01 < time.perf_counter() - stamps_s[-1] < 5
        assert len(board.impedances_kohm()) > 0
        assert len(board.turn_rates(2)) == len(stamps_s) and not len(board.turn_rates(2))
    with pytest.raises(InputError, match="Did you mean 'cyton'"):
        Board("cytn")
    with pytest.raises(InputError, match="Did you mean 'serial_port'"):
        Board("synthetic", {"serialport": "x"})
