"""How long the display works on each frame while a session decodes and drives."""

import tempfile
import time
from collections.abc import Iterable, Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pygame

from neurochair.hardware.live.base import Clock
from neurochair.lab.session.app import keep_showing
from neurochair.lab.session.display import messages
from neurochair.lab.session.display.bridge import Engine
from neurochair.lab.session.display.loop import Display
from neurochair.lab.session.display.messages import Key, Report, Screen, View
from neurochair.lab.session.display.shared import new_shared
from neurochair.lab.session.display.unattended import PACE_S, Unattended, go_on
from neurochair.lab.session.protocol import SessionProtocol, load_protocol

REFRESH_HZ = 60.0
_HOLD_S = 3.0


class _Offscreen:
    """A `Monitor` that nobody sees, so no warning is owed. A flip copies the whole frame."""

    reported_hz: float | None = None
    unseen: str | None = "The frames stay in memory."

    def __init__(self, size: messages.Size) -> None:
        self.surface, self._front = pygame.Surface(size, 0, 32), pygame.Surface(size, 0, 32)
        self._answers: list[messages.Event] = []
        self.flip_s = np.zeros(2)

    def flip(self) -> None:
        start_s = _clocks_s()
        self._front.blit(self.surface)
        self.flip_s = _clocks_s() - start_s

    def events(self) -> Iterable[messages.Event]:
        answers, self._answers = self._answers, []
        return answers

    def serve(self, request: messages.Beep | messages.Arrange) -> None:
        self._answers.append(messages.Arranged(self.surface.size, self.surface.width))


def _clocks_s() -> np.ndarray:
    return np.array([time.perf_counter(), time.thread_time()])


def frame_benchmark(
    duration_s: float = 30.0, agent: str = "copilot", settings: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Drive a synthetic subject indoors in first person, among reversing checkerboards.

    settings: changes to that protocol, such as `drive.map` or `display.size`.
    frame_ms, frame_cpu_ms: what the display does for a frame, by the clock and in the time that its
        thread ran. They differ when other programs take the processor.
    scene_cpu_ms: painting the scene, which the other process does and no frame waits for.
    """
    changes = {"display.stimulus": "checkerboard", "display.paced_hz": REFRESH_HZ}
    changes |= {"drive.agent": agent, "drive.time_limit_s": duration_s}
    protocol = load_protocol("keyboard").changed({**changes, **(settings or {})})
    monitor, frames_s = _Offscreen(protocol.display.size), []

    def frame(display: Display) -> None:
        start_s = _clocks_s()
        display.prepare()
        work_s = _clocks_s() - start_s
        display.present()
        if display.flickering:
            frames_s.append(work_s + monitor.flip_s)

    with tempfile.TemporaryDirectory() as folder:
        engine = Engine(new_shared(), _drive, protocol, Path(folder))
        try:
            keep_showing(monitor, engine, frame)
        finally:
            summary, scenes_s = engine.finish()
    if not (summary["episodes"] and frames_s):
        raise RuntimeError(f"The benchmark did not drive. {' '.join(summary['notes'])}")
    wall_s, cpu_s = np.transpose(frames_s)
    return {
        "size": protocol.display.size,
        "refresh_hz": REFRESH_HZ,
        "agent": protocol.drive.agent,
        "source": summary["source"],
        "frames": len(frames_s),
        "dropped_frames": summary["dropped_frames"],
        "scenes": len(scenes_s),
        "scenes_per_s": len(scenes_s) / max(summary["episodes"][0]["time_s"], 0.1),
        "commands": summary["episodes"][0]["commands"],
        "frame_ms": _spread_ms(wall_s),
        "frame_cpu_ms": _spread_ms(cpu_s),
        "scene_cpu_ms": _spread_ms(np.array(scenes_s)),
    }


def _spread_ms(times_s: np.ndarray) -> dict[str, float]:
    shares = {"median": 50, "p99": 99, "max": 100}
    return {name: 1000 * float(np.percentile(times_s, share)) for name, share in shares.items()}


class _Timed(Unattended):
    """Notes how long each picture of the drive takes to paint."""

    def __init__(self, screen: Screen) -> None:
        super().__init__(Clock(), self._act, screen)
        self.scenes_s: list[float] = []

    def _act(self, view: View) -> Iterable[str | Report | None]:
        if view.name == "drive":
            for arrow in cycle(("up", "left", "up", "right")):
                yield from (Key(arrow), *[None] * round(_HOLD_S / PACE_S), Key(arrow, False))
        else:
            yield from ["y"] if view.name == "warning" else go_on(view)

    def show(self, view: View, serial: int, halts: int) -> None:
        def paint(surface: pygame.Surface) -> None:
            start_s = time.thread_time()
            view.paint(surface)
            self.scenes_s.append(time.thread_time() - start_s)

        super().show(view._replace(paint=paint) if view.name == "drive" else view, serial, halts)


def _drive(screen: Screen, protocol: SessionProtocol, out: Path) -> tuple[dict, list[float]]:
    from neurochair.lab.session.flow import conduct
    from neurochair.lab.session.steps.controller import ScreenController

    timed = _Timed(screen)
    return conduct(ScreenController(timed, Clock()), protocol, out, False), timed.scenes_s
