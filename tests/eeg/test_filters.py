import sys

import numpy as np
import pytest
from scipy import signal

from neurochair.eeg import filters
from neurochair.eeg.commands import Command, Decision, assign_commands
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing, StreamingFilter
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.setup import Setup
from neurochair.eeg.source import SampleClock
from neurochair.eeg.trials import Run, Trials


@pytest.mark.parametrize("seed", range(5))
def test_any_split_into_blocks_gives_the_same_output(seed):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(3, 1000))
    stream = StreamingFilter((7, 30), 250, 50)
    blocks = np.split(data, np.sort(rng.integers(0, 1000, 20)), axis=1)
    joined = np.hstack([stream(block) for block in blocks])
    np.testing.assert_allclose(joined, StreamingFilter((7, 30), 250, 50)(data), atol=1e-12)


def test_the_filter_is_scipys_butterworth_without_the_offsets_transient():
    data = np.random.default_rng(0).normal(size=(2, 500))
    data -= data[:, :1]
    expected = signal.sosfilt(signal.butter(4, (7, 30), "bandpass", fs=250, output="sos"), data)
    np.testing.assert_allclose(StreamingFilter((7, 30), 250)(data + 40_000), expected, atol=1e-6)


def test_mains_in_the_band_is_notched():
    hum = np.sin(2 * np.pi * 50 * np.arange(2500) / 250)[None]
    assert np.abs(StreamingFilter((5, 90), 250, 50)(hum)[:, -250:]).max() < 1e-3


def test_a_rate_that_does_not_divide_the_tick_does_not_drift():
    clock = SampleClock(256)
    assert sum(clock.advance(0.1) for _ in range(36_000)) == 256 * 3600


def _trials(data):
    setup = Setup("motor-imagery", ("C3", "C4"), 100, ("a", "b"))
    events = (Event(100, "a"), Event(600, "b"), Event(900, "other"), Event(1150, "a"))
    return Trials(setup, (Run(Recording(data, 100, setup.channels, events), 1),), (0.5, 3.0))


def test_windows_lie_inside_their_trials_and_use_no_later_sample():
    data = np.random.default_rng(0).normal(size=(2, 1200))
    preprocessing = Preprocessing(("c4",), (1, 30))
    windows = _trials(data).windows(preprocessing, 2.0, 0.5)
    assert windows.y.tolist() == ["a", "a", "b", "b"]
    assert windows.trial.tolist() == [0, 0, 1, 1]
    data[:, 400:] = 0
    np.testing.assert_array_equal(
        _trials(data).windows(preprocessing, 2.0, 0.5).x[:2], windows.x[:2]
    )


@pytest.mark.parametrize(
    ("channel", "window_s", "cause"),
    [("Oz", 1.0, "Missing channels: Oz"), ("C3", 3.0, "at most 2.5 s"), ("C3", 0.0, "above 0")],
)
def test_impossible_windows_name_the_cause(channel, window_s, cause):
    with pytest.raises(InputError, match=cause):
        _trials(np.zeros((2, 1200))).windows(Preprocessing((channel,), (1, 30)), window_s)


def test_classes_get_their_own_commands_before_spare_ones_are_dealt():
    tasks = assign_commands(["9 Hz", "right_hand", "rest", "11 Hz"])
    assert tasks == {"rest": "rest", "left": "9 Hz", "right": "right_hand", "forward": "11 Hz"}


def test_a_decision_takes_a_commands_name_and_refuses_a_misspelt_one():
    assert Decision("left").command is Command.LEFT
    with pytest.raises(InputError, match="Did you mean 'forward'"):
        Decision("foward")


def test_the_output_is_the_same_without_the_private_loop_of_scipy(monkeypatch):
    x = np.random.default_rng(0).normal(50, 10, (3, 400)).astype(np.float32)

    def filtered():
        filters._kernel.cache_clear()
        stream = StreamingFilter((5, 45), 250, 50)
        return np.hstack([stream(x[:, :25]), stream(x[:, 25:])])

    quick = filtered()
    monkeypatch.setitem(sys.modules, "scipy.signal._sosfilt", None)
    assert np.array_equal(filtered(), quick) and filters._kernel() is filters._in_place
    filters._kernel.cache_clear()
