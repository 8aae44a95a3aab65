"""EEG from a board that BrainFlow drives."""

import warnings
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from neurochair.eeg.errors import InputError, require, unknown
from neurochair.eeg.readers.signals import MICROVOLTS, numbered
from neurochair.eeg.source import Origin
from neurochair.eeg.toml_text import fold_key
from neurochair.hardware.live.amplifier import Amplifier
from neurochair.hardware.live.base import Chunk, Clock, DeviceInfo
from neurochair.hardware.live.counter import PackageCounter
from neurochair.hardware.live.wiring import Wiring

IMPEDANCE_S = 5.0
_MOST_TURNS = 10_000  # blocks of the gyroscope that wait to be read


class _Habits(NamedTuple):
    """Where a family of boards departs from BrainFlow's conventions.

    pins: its electrodes are plugged in freely, and the names that BrainFlow gives are a guess.
    kohm: kilohms to one unit of its resistance channels.
    idle_commands: it takes the impedance commands only while it does not stream.
    resume: the command that starts the EEG again after an impedance measurement.
    trigger: its first "other" channel is a trigger input.
    """

    unit: str = "uV"
    pins: bool = False
    kohm: float = 1e-3
    idle_commands: bool = False
    resume: str | None = None
    trigger: bool = False


_FAMILIES = {
    "AntNeuro": _Habits(unit="V", idle_commands=True, trigger=True),
    "BrainBit": _Habits(resume="CommandStartSignal"),
    "Ganglion": _Habits(kohm=0.5),  # halved, as in the OpenBCI GUI: the ground is in series
    **dict.fromkeys(("Cyton", "NtlWifi", "PIEEG"), _Habits(pins=True)),
}


def _library() -> Any:
    shim = require("brainflow.board_shim", "live")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "pkg_resources")  # by which BrainFlow finds its library
        try:
            shim.BoardShim.disable_board_logger()
        except ModuleNotFoundError as error:
            raise InputError(
                'BrainFlow needs pkg_resources: pip install "setuptools<81"'
            ) from error
    return shim


def _board_id(shim: Any, name: object) -> int:
    ids = {
        board.name.removesuffix("_BOARD").lower().replace("_", "-"): board.value
        for board in shim.BoardIds
        if board.name != "NO_BOARD"
    }
    typed = fold_key(str(name)).removesuffix("_board")
    for known, number in ids.items():
        if typed == fold_key(known) or str(name).strip() == str(number):
            return number
    raise unknown("board", name, ids)


class Board(Amplifier):
    """A board by its BrainFlow name or number, such as `cyton` or `synthetic`.

    options: fields of `BrainFlowInputParams`, such as `serial_port`.
    impedance_commands: for a board that measures impedance only on request, the commands that
        start and end that. It is measured once, before the EEG starts.
    unit, rate_hz: override what is known of the board.
    """

    def __init__(
        self,
        board: str | int,
        options: Mapping[str, str | int] | None = None,
        *,
        channels: Sequence[str] | None = None,
        impedance_commands: Sequence[str] | None = None,
        photodiode: str | None = None,
        unit: str | None = None,
        rate_hz: float | None = None,
        clock: Clock | None = None,
    ) -> None:
        shim = _library()
        number, self._error = _board_id(shim, board), shim.BrainFlowError
        parameters = _parameters(shim, options or {})
        self._impedances: dict[str, float] = {}
        self._board: Any = None
        self._clock, self._counter = clock or Clock(), PackageCounter()
        self._tables: list[np.ndarray] = []
        self.gyroscope_hz: float | None = None
        self._turns: deque[np.ndarray] = deque(maxlen=_MOST_TURNS)
        try:
            self._board = shim.BoardShim(number, parameters)
            self._describe(shim, number, channels, photodiode, rate_hz)
            self._wiring.scales_uv *= MICROVOLTS[unit or self._habits.unit]
            self.unit_given = unit is not None
            self._board.prepare_session()
            if impedance_commands:
                self._measure_impedances(impedance_commands)
            else:
                self._board.start_stream()
        except self._error as error:
            self.close()
            raise InputError(
                f"BrainFlow cannot start the board {board} ({error}). Check that it is on, "
                "and its port or address."
            ) from error

    def _measure_impedances(self, commands: Sequence[str]) -> None:
        """The first command starts the measurement, and the others lead back to EEG."""
        board, habits, (start, *ending) = self._board, self._habits, commands
        if habits.idle_commands:
            board.config_board(start)
        board.start_stream()
        if not habits.idle_commands:
            board.config_board(start)
        self._clock.sleep(IMPEDANCE_S)
        if habits.idle_commands:
            board.stop_stream()
        self._note_impedances(board.get_board_data())
        if habits.resume and habits.resume not in ending:
            ending.append(habits.resume)
        for command in ending:
            board.config_board(command)
        if habits.idle_commands:
            board.start_stream()
        board.get_board_data()

    def _describe(
        self,
        shim: Any,
        number: int,
        names: Sequence[str] | None,
        photodiode: str | None,
        rate_hz: float | None,
    ) -> None:
        master = self._board.get_board_id()  # of the board that is played back or passed on
        layout = shim.BoardShim.get_board_descr(master)
        rows = layout.get("eeg_channels") or []
        if not rows:
            raise InputError(f"The board {layout['name']} has no EEG channels.")
        labels = layout.get("eeg_names", "").split(",")
        labels = labels if len(labels) == len(rows) and all(labels) else numbered(len(rows))
        family = next((name for name in _FAMILIES if layout["name"].startswith(name)), "")
        self._habits = habits = _FAMILIES.get(family, _Habits())
        analog = {f"analog{k}": row for k, row in enumerate(layout.get("analog_channels", ()), 1)}
        triggers = {"marker": layout["marker_channel"]}
        triggers |= {"trigger": layout["other_channels"][0]} if habits.trigger else {}
        labels, self._rows = [*labels, *analog, *triggers], [*rows, *analog.values()]
        coded = range(len(self._rows), len(labels))
        self._rows += triggers.values()
        self._wiring = Wiring(labels, range(len(rows)), coded, names, photodiode, habits.pins)
        kept, channels = self._wiring.rows, self._wiring.channels
        self._stamp_row = layout["timestamp_channel"]
        self._count_row = layout["package_num_channel"]
        ohms = layout.get("resistance_channels", [])
        self._resistance_rows = {f"input {k + 1}": row for k, row in enumerate(ohms)}
        if len(ohms) >= len(rows):  # one for each electrode, then perhaps reference and ground
            pairs = zip(kept, channels, strict=True)
            self._resistance_rows = {name: ohms[k] for k, name in pairs if k < len(rows)}
        self._ohms_are_eeg = bool(set(ohms) & set(rows))  # ANT Neuro uses the same rows for both
        origin: Origin = "replayed" if number == shim.BoardIds.PLAYBACK_FILE_BOARD else "live"
        origin = "synthetic" if master == shim.BoardIds.SYNTHETIC_BOARD else origin
        rate_hz = rate_hz or float(layout["sampling_rate"])
        name = f"BrainFlow board {layout['name']}"
        guessed = "The channels have BrainFlow's usual names. If your electrodes lie elsewhere, "
        notes = (f"{guessed}name them with `channels` under [source].",) * (
            habits.pins and not names
        )
        self.info = DeviceInfo(
            name, channels, rate_hz, origin, notes=notes, inputs=self._wiring.inputs
        )
        for preset in shim.BoardShim.get_board_presets(master):
            layout = shim.BoardShim.get_board_descr(master, preset)
            if layout.get("gyro_channels") and not self.gyroscope_hz:
                self.gyroscope_hz = float(layout["sampling_rate"])
                self._gyroscope = preset, layout["gyro_channels"]

    def _fetch(self) -> bool:
        with suppress(self._error):
            if (table := self._board.get_board_data()).shape[1]:
                self._tables.append(table)
        return bool(self._tables)

    def _convert(self) -> Chunk:
        if not self._tables:
            return self._nothing()
        table, self._tables = np.hstack(self._tables), []
        if not self._ohms_are_eeg:
            self._note_impedances(table)
        if self.gyroscope_hz:
            preset, rows = self._gyroscope
            with suppress(self._error):
                self._turns.append(
                    (self._board.get_board_data(None, preset) if preset else table)[rows]
                )
        arrived_s = table[self._stamp_row] + (self._clock.now_s() - self._clock.date_s())
        inputs, wiring = table[self._rows], self._wiring
        lost = self._counter(table[self._count_row])
        return Chunk(
            wiring.eeg(inputs), arrived_s, (), lost, wiring.triggers(inputs), wiring.light(inputs)
        )

    def turn_rates(self, axis: int) -> np.ndarray:
        """What the gyroscope has read about one of its three axes since the last call."""
        return np.hstack([[], *(self._turns.popleft()[axis] for _ in range(len(self._turns)))])

    def _note_impedances(self, table: np.ndarray) -> None:
        for name, row in self._resistance_rows.items():
            if len(ohms := table[row][table[row] > 0]):
                self._impedances[name] = float(ohms[-1]) * self._habits.kohm

    def impedances_kohm(self) -> dict[str, float]:
        return dict(self._impedances)

    def close(self) -> None:
        with suppress(self._error):
            if self._board is not None and self._board.is_prepared():
                self._board.release_session()


def _parameters(shim: Any, options: Mapping[str, str | int]) -> Any:
    parameters = shim.BrainFlowInputParams()
    for key, value in options.items():
        if key not in vars(parameters):
            raise unknown("board option", key, vars(parameters))
        if key == "master_board":
            value = _board_id(shim, value)
        elif isinstance(getattr(parameters, key), str):
            value = str(value)
        elif not isinstance(value, int):
            raise InputError(f"The board option {key} must be a whole number, not {value!r}.")
        setattr(parameters, key, value)
    return parameters
