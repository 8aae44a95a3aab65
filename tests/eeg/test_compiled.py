import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from neurochair.agents.assist.pilot import Pilot
from neurochair.agents.decoders.likelihood import LikelihoodRatio
from neurochair.eeg.commands import Command
from neurochair.eeg.compiled import KERNELS, Kernel
from neurochair.envs.indoor import IndoorNav
from neurochair.sim.bodies import CHAIR


@pytest.fixture
def doubled(monkeypatch):
    """Also runs each kernel as Python, which checks every index, and counts the calls."""
    calls = Counter()

    def both(self, *given):
        copies = [value.copy() if isinstance(value, np.ndarray) else value for value in given]
        with np.errstate(all="ignore"):
            plain = self.function(*copies)
        compiled = self.compiled(*given)
        assert compiled == pytest.approx(plain)
        for one, other in zip(given, copies, strict=True):
            np.testing.assert_allclose(one, other, rtol=1e-4, atol=1e-4)
        calls[self] += 1
        return compiled

    monkeypatch.setattr(Kernel, "__call__", both)
    return calls


def drive():
    with IndoorNav("ward", interface="velocity", body="kinematic", sensor_noise=True) as env:
        pilot, (observation, _) = Pilot(CHAIR, 0.1), env.reset(seed=0)
        for tick in range(20):
            observation["lidar"][5:8] = np.nan, np.inf, -1
            observation["lidar"][:3] *= 1 if tick < 9 else 0.2  # someone steps into the way
            command = {0: Command.FORWARD, 15: Command.LEFT}.get(tick)
            velocity = pilot.velocity(command, observation, 0.85)
            observation = env.step(np.array(velocity, np.float32))[0]


def decode():
    x, y = np.random.default_rng(0).normal(size=(4, 3, 131)), ["left", "rest", "right", "rest"]
    for free in (False, True):
        decoder = LikelihoodRatio(100.0, {"left": 13.0, "right": 30.0}, 2, free).fit(x, y)
        decoder.predict_endings(x[0] * [[1], [0], [1]], [9, 64, 131, 200])


def test_every_kernel_stays_inside_its_arrays_and_does_what_python_does(doubled):
    drive()
    decode()
    assert set(doubled) == set(KERNELS)


def test_a_kernel_is_compiled_even_with_nowhere_to_keep_it():
    code = """
from neurochair.eeg.compiled import kernel
twice = kernel("i8")(lambda n: 2 * n)  # Numba keeps no function that has no file
print(twice(21), len(twice.compiled.signatures))"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=environment)
    assert done.stdout.split() == [b"42", b"1"], done.stderr
