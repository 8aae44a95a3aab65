import os
import subprocess
import sys
import uuid
from dataclasses import dataclass, field

import pygame
import pytest

from neurochair.hardware.live.base import Clock
from neurochair.lab.session import flow
from neurochair.lab.session.display.messages import SIZE, Measure, Refresh
from neurochair.lab.session.display.unattended import Unattended, go_on
from neurochair.lab.session.protocol import load_protocol
from neurochair.lab.session.recording.journal import load_session
from neurochair.lab.session.steps.controller import ScreenController

LOOPBACK_ONLY = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0
[lab]
KnownPeers = {127.0.0.1}
"""


@pytest.fixture(scope="session")
def lsl(tmp_path_factory):
    """pylsl, kept to loopback here and in child processes. By default it would multicast."""
    assert "pylsl" not in sys.modules, "liblsl reads its configuration only once."
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(f"{LOOPBACK_ONLY}SessionID = {uuid.uuid4()}\n")
    os.environ["LSLAPICFG"] = str(path)
    pylsl = pytest.importorskip("pylsl")
    probe = [sys.executable, "-c", "import pylsl; pylsl.protocol_version()"]  # opens no socket
    log = subprocess.run(probe, capture_output=True, text=True, check=True).stderr
    assert f"Configuration loaded from {path}" in log
    return pylsl


@pytest.fixture
def spawn():
    """Starts the command line in another process, which does not outlive the test."""
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "neurochair.lab", *map(str, arguments)]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


class SimulatedClock(Clock):
    poll_s, real = 0.1, False

    def __init__(self):
        self.time_s = 1000.0
        self._ticks = 0

    def now_s(self):
        return self.time_s

    def date_s(self):
        return self.time_s + 1.8e9

    def sleep(self, duration_s):
        self.time_s += duration_s
        self._ticks += 1
        assert self._ticks < 50_000, "The session does not end."


@dataclass
class Subject:
    """Sits through a session. `script` has, by a view's name, what is done there instead."""

    script: dict = field(default_factory=dict)
    clock: Clock = field(default_factory=SimulatedClock)
    views: list = field(default_factory=list)
    refresh: Refresh = field(default_factory=lambda: Refresh(60.0))

    def answer(self, view):
        if not any(seen.name == view.name for seen in self.views) or view.name == "pause":
            self._unpainted.append(view)
        self.views.append(view)
        usual = {"warning": ["y"], "rating": ["5", "return"]}.get(view.name) or go_on(view)
        done = self.script.get(view.name, usual)
        return done(view) if callable(done) else done

    def count(self, name):
        return sum(view.name == name for view in self.views)

    def hold(self, out, changes=(), protocol="keyboard", ask=False):
        """Gives the summary. Each kind of view is painted once on the way."""
        subject, self._unpainted = self, []

        class Screen(Unattended):
            def request(self, request):
                if isinstance(request, Measure):
                    self._ready.append(subject.refresh)
                else:
                    super().request(request)

        settings = load_protocol(protocol).changed({"drive.body": "kinematic", **dict(changes)})
        controller = ScreenController(Screen(self.clock, self.answer), self.clock)
        try:
            self.summary = flow.conduct(controller, settings, out, ask)
        finally:
            for view in self._unpainted:
                view.paint(pygame.Surface(SIZE))
        return self.summary

    @property
    def log(self):
        return load_session(self.summary["folder"])


@pytest.fixture(scope="session")
def subject():
    """Makes a `Subject`, by default on a simulated clock."""
    return Subject


@pytest.fixture
def meddle(monkeypatch):
    """Puts `change(pull, clock)` in place of the `pull` of a session's device."""

    def install(change):
        real = flow.open_device

        def open_device(source, setup, clock, seed):
            device = real(source, setup, clock, seed)
            pull = device.pull
            device.pull = lambda: change(pull, clock)
            return device

        monkeypatch.setattr(flow, "open_device", open_device)

    return install
