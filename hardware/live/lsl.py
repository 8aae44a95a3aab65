"""EEG from a Lab Streaming Layer stream."""

import json
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.eeg.readers.signals import (
    MICROVOLTS,
    is_eeg,
    is_marker,
    numbered,
    stream_factor,
    stream_unit_uv,
)
from neurochair.eeg.settings import parse_settings
from neurochair.eeg.source import Origin
from neurochair.hardware.live.amplifier import Amplifier
from neurochair.hardware.live.base import Chunk, Clock, DeviceInfo, Marker, Script
from neurochair.hardware.live.clocks import MarkerClock, SenderClock
from neurochair.hardware.live.streams import (
    OWN,
    TIMEOUT_S,
    Inlet,
    described,
    find_again,
    find_stream,
    library,
)
from neurochair.hardware.live.wiring import Wiring

_SILENT_S = 2.0
_TRIGGER_KINDS = ("stim", "trigger", "triggers", "trg", "marker", "markers")


class LslDevice(Amplifier):
    """The stream called `name`, or the only one of type EEG. If it is lost, it is sought again.

    source_id: tells streams of one name apart, such as two Muse headsets.
    markers: a stream of markers to read as well. Our publisher names its own.
    channels, unit, rate_hz: override the stream's description.
    apply_scaling: whether to multiply by each channel's `scaling_factor`, as is done for integers.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        source_id: str | None = None,
        markers: str | None = None,
        channels: Sequence[str] | None = None,
        photodiode: str | None = None,
        unit: str | None = None,
        apply_scaling: bool | None = None,
        rate_hz: float | None = None,
        wait_s: float = 5.0,
        clock: Clock | None = None,
    ) -> None:
        found = find_stream("name" if name else "type", name or "EEG", wait_s, source_id)
        self._clock = clock = clock or Clock()
        self._fetched: list[tuple[list[list[Any]], np.ndarray]] = []
        self._unplaced: list[tuple[str, float, float, float]] = []
        self._looked_s = self._heard_s = clock.now_s()
        try:
            full = described(found)
            self._describe(full, channels, photodiode, rate_hz)
            self._scale(full, unit, apply_scaling)
            # Markers first: a publisher that waits for a listener starts as the EEG is opened.
            markers = markers or full.desc().child(OWN).child_value("markers")
            self._markers = Inlet(find_stream("name", markers, wait_s)) if markers else None
            self._eeg = self._read = Inlet(found)
            self._lsl_s = self._eeg.to_our_clock_s()
            self._sender = SenderClock((0.0, clock.now_s() - clock.date_s() - self._lsl_s))
        except RuntimeError as error:
            raise InputError(
                f"The stream {found.name()!r} was found but does not answer ({error}). "
                "Check that no firewall blocks it."
            ) from error
        self._marker_clock = MarkerClock(self._sender)
        self._closed = threading.Event()
        self._keeper = threading.Thread(target=self._keep_connected, daemon=True)
        self._keeper.start()

    def _describe(
        self, full: Any, names: Sequence[str] | None, photodiode: str | None, rate_hz: float | None
    ) -> None:
        rate_hz = rate_hz or full.nominal_srate()
        if not rate_hz or full.channel_format() == library().cf_string:
            raise InputError(f"The stream {full.name()!r} is no EEG: it has no rate, or is text.")
        self._layout = _layout(full)
        given, kinds, units = (_column(full, key) for key in ("label", "type", "unit"))
        labels = [label or spare for label, spare in zip(given, numbered(len(given)), strict=True)]
        triggers = [
            row
            for row, label in enumerate(labels)
            if is_marker(label) or kinds[row].lower() in _TRIGGER_KINDS or units[row] == "code"
        ]
        usual = [
            row
            for row, label in enumerate(labels)
            if kinds[row].upper() in ("EEG", "EXG", "")
            and is_eeg(label, units[row])
            and row not in triggers
        ]
        self._wiring = wiring = Wiring(labels, usual, triggers, names, photodiode)
        own = full.desc().child(OWN)
        said = own.child_value("origin")
        self._ours = bool(said)  # its stamps are exact, even when it plays faster than real time
        origin = cast(Origin, said if said in ("synthetic", "replayed") else "live")
        obeys = origin == "synthetic" and own.child_value("obeys") == "yes"
        name, script = f"LSL stream {full.name()}", _script(own.child_value("script"))
        name += f" ({full.source_id()})" if full.source_id() and not said else ""
        self.info = DeviceInfo(
            name, wiring.channels, rate_hz, origin, obeys, script, (), wiring.inputs
        )
        if not (names or any(given)):
            self._note("The stream names no channels. Name them with `channels` under [source].")
        if not full.source_id():
            self._note("The stream has no source_id, so it cannot be recognised if it restarts.")

    def _scale(self, full: Any, unit: str | None, apply_scaling: bool | None) -> None:
        rows, lsl = self._wiring.rows, library()
        units, factors = (
            [_column(full, k)[row] for row in rows] for k in ("unit", "scaling_factor")
        )
        stated = [MICROVOLTS[unit] if unit else stream_unit_uv(text) for text in units]
        if not all(stated):
            self._note("The stream states no unit, so microvolts are assumed.")
        self._wiring.scales_uv = np.array([scale or 1.0 for scale in stated])
        self.unit_given = unit is not None
        scaling = [stream_factor(text) for text in factors]
        if apply_scaling is False or set(scaling) == {1}:
            return
        if None in scaling:
            raise InputError(
                f"The stream's scaling_factor {factors[scaling.index(None)][:40]!r} is no number "
                "to scale by. To take its values as they are, set apply_scaling = false under "
                "[source]."
            )
        if not apply_scaling and full.channel_format() in (lsl.cf_float32, lsl.cf_double64):
            raise InputError(
                "The stream has a scaling_factor, but its values are not integers and may have "
                "been scaled already. Set apply_scaling under [source] to true or false."
            )
        self._wiring.scales_uv *= np.array(scaling)

    def _note(self, words: str | None) -> None:
        if words and words not in self.info.notes:
            self.info = replace(self.info, notes=(*self.info.notes, words))

    def listen(self, clock: Clock) -> None:
        if self._ours:
            return
        super().listen(clock)
        if abs(ahead_s := self._sender.ahead_s) > 0.1:
            off = f"run {abs(ahead_s):,.1f} s {'ahead of' if ahead_s > 0 else 'behind'} LSL's clock"
            self._note(
                f"The stream's time stamps {off}, so the EEG is timed by its arrival. Any real "
                "delay in the amplifier or its program is not subtracted: a photodiode measures it."
            )
        elif (latency_s := self._sender.latency_s) > 0.1:
            self._note(
                f"The samples come {latency_s:.2f} s after their time stamps, which were believed. "
                "If the delay is not real, cues are late by as much: a photodiode measures it."
            )

    def _keep_connected(self) -> None:
        while not self._closed.wait(0.25):
            eeg, markers = self._eeg, self._markers
            with suppress(RuntimeError):
                if markers and markers.lost and (found := find_again(markers.full)):
                    self._markers = Inlet(found)
                gone = eeg.lost or self._clock.now_s() - self._heard_s > _SILENT_S
                found = find_again(eeg.full) if gone else None
                if found and (eeg.lost or found.uid() != eeg.full.uid()):
                    if _layout((again := Inlet(found)).full) == self._layout:
                        self._heard_s, self._eeg = self._clock.now_s(), again
                    else:
                        self._note("The stream came back with other channels, and was not taken.")

    def _fetch(self) -> bool:
        eeg, markers = self._eeg, self._markers
        rows, stamps_s = eeg.pull()
        heard = zip(*markers.pull(64), strict=True) if markers else ()
        now_s = self._clock.now_s()
        self._unplaced += [(str(row[0]), at_s, self._looked_s, now_s) for row, at_s in heard]
        self._looked_s = now_s
        if rows:
            if eeg is not self._read:
                self._sender.rejoin()
            self._heard_s, self._read, self._lsl_s = now_s, eeg, eeg.to_our_clock_s()
            times_s = np.array(stamps_s) + self._lsl_s
            self._fetched.append(
                (rows, times_s if self._ours else self._sender.arrived(times_s, now_s))
            )
        return bool(self._fetched)

    def _convert(self) -> Chunk:
        if not self._fetched:
            return self._nothing()
        fetched, self._fetched, wiring = self._fetched, [], self._wiring
        table = np.array([row for rows, _ in fetched for row in rows], float).T
        stamps_s = np.hstack([times_s for _, times_s in fetched])
        stamps_s = stamps_s if self._ours else self._sender.ours(stamps_s)
        markers = tuple(Marker(self._marker_s(*times_s), text) for text, *times_s in self._unplaced)
        self._unplaced = []
        self._note(self._marker_clock.problem)
        return Chunk(
            wiring.eeg(table), stamps_s, markers, None, wiring.triggers(table), wiring.light(table)
        )

    def _marker_s(self, stamp_s: float, after_s: float, before_s: float) -> float:
        assert self._markers is not None
        own = self._eeg.full.desc().child(OWN)
        if self._ours and self._markers.full.name() == own.child_value("markers"):
            return stamp_s + self._lsl_s
        by_lsl_s = stamp_s + self._markers.to_our_clock_s()
        by_date_s = stamp_s + self._clock.now_s() - self._clock.date_s()
        by_eeg_s = self._sender.read(stamp_s + self._lsl_s)
        return self._marker_clock.ours((by_eeg_s, by_date_s, by_lsl_s), after_s, before_s)

    def close(self) -> None:
        self._closed.set()
        self._keeper.join(TIMEOUT_S)


def _column(full: Any, key: str) -> list[str]:
    values, channel = [], full.desc().child("channels").child("channel")
    for _ in range(full.channel_count()):
        values.append(channel.child_value(key).strip())
        channel = channel.next_sibling()
    return values


def _layout(full: Any) -> tuple[Any, ...]:
    origin = full.desc().child(OWN).child_value("origin")
    columns = [_column(full, key) for key in ("label", "unit", "scaling_factor")]
    return full.nominal_srate(), full.channel_format(), columns, origin


def _script(text: str) -> Script | None:
    try:
        table = json.loads(text) if text else None
    except (ValueError, RecursionError) as error:
        raise InputError(f"The stream's description of its trials is damaged: {error}") from error
    return parse_settings(Script, table, "The stream's trials") if table else None
