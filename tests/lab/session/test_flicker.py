"""The display's own loop, on a simulated screen whose pixels are read at each refresh."""

import math

import numpy as np
import pygame
import pytest

from neurochair.hardware.live.base import Clock
from neurochair.lab.session.benchmark import frame_benchmark
from neurochair.lab.session.display.loop import Display
from neurochair.lab.session.display.messages import Dropped, Key, Measure, Picture, Stimuli, Target

HERTZ = (6.67, 8.2, 11.0, 13.0, 17.0, 21.0)
TARGETS = tuple(Target(hz, (50 * k, 0, 50, 22)) for k, hz in enumerate(HERTZ))


class Rig(Clock):
    """Clock, monitor and inbox. `light` has each target's luminance at each refresh."""

    unseen = None

    def __init__(self, refresh_hz, *, waits=True, reported_hz=None, checkerboard=False):
        self.surface = pygame.Surface((50 * len(HERTZ), 22))
        self.refresh_hz, self._waits = refresh_hz, waits
        self.reported_hz = reported_hz or round(refresh_hz)
        self.time_s, self._rng = 0.0, np.random.default_rng(0)
        self.light, self.reports, self.keys = [[0.0] * len(HERTZ)], [], []
        self.stimuli = Stimuli(TARGETS, checkerboard, 2.2, True)
        self.inbox = [Measure(None), Picture(1, 0, self.stimuli)]
        self.display = Display(self, self, self.reports.append, self)

    def now_s(self):
        return self.time_s

    def sleep(self, duration_s):
        self.time_s += duration_s

    def flip(self):
        refresh = math.floor(self.time_s * self.refresh_hz) + 1
        self.light += [self.light[-1]] * (refresh - len(self.light))
        self.light.append([(self.surface.get_at(t.area[:2]).r / 255) ** 2.2 for t in TARGETS])
        if self._waits:
            self.time_s = refresh / self.refresh_hz
        self.time_s += self._rng.uniform(0.0001, 0.0006)

    def events(self):
        keys, self.keys = self.keys, []
        return keys

    def orders(self):
        orders, self.inbox = self.inbox, []
        return orders

    def copy_picture(self, surface):
        pass

    def run(self, duration_s, stall_every=0):
        """The light that was seen in this time."""
        self.display.frame()
        first, frames = len(self.light), 0
        while len(self.light) < first + duration_s * self.refresh_hz:
            frames += 1
            if stall_every and frames % stall_every == 0:
                self.sleep(1.2 / self.refresh_hz)
            self.display.frame()
        return np.array(self.light[first:])


def spectrum(light, refresh_hz):
    size = 1 << 16
    windowed = (light - light.mean(axis=0)) * np.hanning(len(light))[:, None]
    return np.fft.rfftfreq(size, 1 / refresh_hz), abs(np.fft.rfft(windowed, size, axis=0))


@pytest.mark.parametrize("stall_every", [0, 20])
@pytest.mark.parametrize("refresh_hz", [59.94, 60, 75, 120, 144])
def test_each_target_peaks_at_its_frequency(refresh_hz, stall_every):
    rig = Rig(refresh_hz)
    light = rig.run(10, stall_every)
    hertz, heights = spectrum(light, refresh_hz)
    off_hz = abs(hertz[heights.argmax(axis=0)] - HERTZ).max()
    print(f"off by {off_hz:.4f} Hz")
    assert off_hz < 0.05 and rig.reports[0].rate_hz == pytest.approx(refresh_hz, abs=0.02)
    dropped = sum(report.frames for report in rig.reports if isinstance(report, Dropped))
    assert dropped == (pytest.approx(len(light) / 21, abs=1) if stall_every else 0)


def test_the_light_is_a_full_sinusoid_without_other_tones():
    light = Rig(60).run(10)
    hertz, heights = spectrum(light, 60)
    others = np.where(abs(hertz[:, None] - HERTZ) > 0.5, heights, 0)
    assert (others.max(axis=0) < 0.02 * heights.max(axis=0)).all()
    assert light.std(axis=0) == pytest.approx(0.5 / math.sqrt(2), rel=0.02)


def test_a_checkerboard_reverses_at_the_frequency_and_keeps_its_brightness():
    rig = Rig(60, checkerboard=True)
    reversals = (np.diff(rig.run(10) > 0.5, axis=0)).sum(axis=0)
    assert reversals == pytest.approx(10 * np.array(HERTZ), abs=1.5)
    pixels = (pygame.surfarray.array_red(rig.surface) / 255) ** 2.2
    assert pixels.reshape(len(HERTZ), -1).mean(axis=1) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("screen", "words"),
    [
        ({"refresh_hz": 60, "waits": False}, "do not wait"),
        ({"refresh_hz": 30, "reported_hz": 60}, "Only 30.0"),
        ({"refresh_hz": 72, "reported_hz": 144}, "runs at 144"),
    ],
)
def test_implausible_timing_is_refused(screen, words):
    rig = Rig(**screen)
    for _ in range(5):
        rig.display.frame()
    assert words in rig.reports[0].problem and not rig.display.flickering


@pytest.mark.parametrize("waits", [True, False])
def test_a_timer_drops_no_frames_whether_or_not_flips_wait_as_well(waits):
    rig = Rig(60, waits=waits, reported_hz=75)
    rig.inbox[0], flip = Measure(60), rig.flip
    rig.flip = lambda: (rig.sleep(0.001), flip())
    rig.run(2)
    assert rig.reports[0].paced and not any(isinstance(each, Dropped) for each in rig.reports)


def test_the_stop_key_ends_flicker_at_the_next_frame_whatever_the_session_does():
    rig = Rig(60)
    assert np.ptp(rig.run(1), axis=0).min() > 0.9
    rig.keys.append(Key("escape"))
    rig.display.frame()
    still = rig.light[-1]
    rig.inbox.append(Picture(2, 0, rig.stimuli))  # painted before the session heard of the key
    assert (rig.run(1) == still).all() and max(still) < 0.2
    rig.inbox.append(Picture(3, 1, rig.stimuli))
    assert np.ptp(rig.run(1), axis=0).min() > 0.9


def test_the_benchmark_drives_a_session_in_a_second_process():
    result = frame_benchmark(2.0, "random")
    assert result["frames"] > 5 and result["scenes"] > 1
    assert 0 < result["frame_cpu_ms"]["median"] <= result["frame_ms"]["max"]
