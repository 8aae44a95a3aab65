"""From a protocol's [source] table to a device."""

from dataclasses import replace
from pathlib import Path

from neurochair.eeg.origin import origin_of
from neurochair.eeg.setup import Setup
from neurochair.hardware.live.base import Clock, Device
from neurochair.hardware.live.boards import Board
from neurochair.hardware.live.keyboard import KeyboardSubject
from neurochair.hardware.live.lsl import LslDevice
from neurochair.hardware.live.player import play
from neurochair.lab.session.sections import Source
from neurochair.sim.subject import load_subject


def open_device(source: Source, setup: Setup, clock: Clock, seed: int, loop: bool = True) -> Device:
    """Connect. `setup` and `seed` shape a synthetic subject, and `loop` a played file."""
    device: Device
    if source.kind == "synthetic":
        return KeyboardSubject(load_subject(source.subject or "typical"), setup, clock, seed)
    wired = source.model_dump(include={"channels", "photodiode", "unit", "rate_hz"})
    if source.kind == "lsl":
        device = LslDevice(
            source.stream,
            source_id=source.source_id,
            markers=source.markers,
            apply_scaling=source.apply_scaling,
            **wired,
        )
    elif source.kind == "brainflow":
        device = Board(
            source.board or "",
            source.board_options,
            impedance_commands=source.impedance_commands,
            **wired,
        )
    else:
        path = Path(source.path or "")
        device = play(
            path,
            clock,
            subject=source.subject,
            rate_hz=source.rate_hz,
            unit=source.unit,
            channels=source.channels,
            origin=origin_of(path),
            loop=loop,
        )
    if source.origin and device.info.origin != "synthetic":
        device.info = replace(device.info, origin=source.origin)
    return device
