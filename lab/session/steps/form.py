"""The start screen: what its keys do to the settings."""

import re
from itertools import count
from pathlib import Path
from typing import Any

from neurochair.agents.catalog import AGENTS
from neurochair.eeg.commands import MOVES
from neurochair.eeg.errors import InputError
from neurochair.eeg.montage import channel_names
from neurochair.eeg.settings import save_settings
from neurochair.envs.rendering import theme
from neurochair.lab.session.display.messages import Key, View
from neurochair.lab.session.paradigms import PARADIGMS
from neurochair.lab.session.plan import make_plan
from neurochair.lab.session.protocol import SessionProtocol
from neurochair.lab.session.screens import layout, start
from neurochair.lab.session.sections import Source
from neurochair.lab.session.steps.controller import Ended, ScreenController
from neurochair.lab.session.steps.rows import BOARD_PORT, Row, rows_for

_HINTS = {
    "return": "start",
    "↑ ↓": "choose",
    "← →": "change",
    "F2": "save protocol",
    "escape": "quit",
}
_WORDS = {
    "synthetic": "keyboard, no headset",
    "lsl": "LSL stream",
    "brainflow": "BrainFlow board",
    "file": "played file",
    "uroad": "road",
    "fatigue": "cued commands",
    "external": "external lights",
    "serial": "serial chassis",
    **{name: paradigm.title for name, paradigm in PARADIGMS.items()},
}
_NO_HEADSET = {"check.enabled": False, "calibration.trials_per_class": 0, "fatigue.measure_s": 0.0}
_MAX_TYPED = 500


class Form:
    """`values` holds what is shown, by keys such as `drive.agent`, whether or not it is valid."""

    def __init__(self, protocol: SessionProtocol, problem: str = "") -> None:
        self._base, self._at = protocol, 0
        self._remark = (problem, theme.RED) if problem else None
        self.values: dict[str, Any] = {}
        for key, value in protocol.model_dump(mode="json").items():
            section = isinstance(value, dict) and key != "frequencies_hz"
            self.values |= {f"{key}.{k}": v for k, v in value.items()} if section else {key: value}
        self._given_hz = self.values["frequencies_hz"]
        listed = [f"{self._given_hz[move]:g}" for move in MOVES if move in self._given_hz]
        self.values["frequencies_hz"] = self._typed_hz = "  ".join(listed)
        self.values["source.channels"] = ", ".join(protocol.source.channels or ())
        self.values[BOARD_PORT] = protocol.source.board_options.get("serial_port")

    def protocol(self) -> SessionProtocol:
        """What the form says, or the reason why no session can be held so."""
        values = dict(self.values)
        port, typed_hz = values.pop(BOARD_PORT), values["frequencies_hz"]
        values["frequencies_hz"] = (
            self._given_hz if typed_hz == self._typed_hz else _hertz(typed_hz)
        )
        if values["paradigm"] != "ssvep":
            values["frequencies_hz"] = {}
        values["source.channels"] = channel_names(values["source.channels"]) or None
        others = {k: v for k, v in values["source.board_options"].items() if k != "serial_port"}
        values["source.board_options"] = others | ({"serial_port": port} if port else {})
        values["subject"] = values["subject"] or ""
        protocol = self._base.changed(values).anchored(Path.cwd())
        make_plan(protocol)
        return protocol

    def press(self, key: Key) -> SessionProtocol | None:
        """Gives the protocol once it is confirmed."""
        rows = [row for column in rows_for(self.values) for row in column]
        row, self._remark = rows[self._at], None
        typed = str(self.values[row.key] or "")
        if key.name == "escape":
            raise Ended
        if key.name in ("up", "down", "tab"):
            self._at = (self._at + (-1 if key.name == "up" else 1)) % len(rows)
        elif key.name in ("return", "f2"):
            try:
                protocol = self.protocol()
                if key.name == "return":
                    return protocol
                self._remark = (
                    f"Saved. Repeat it with: neurochair session {_save(protocol)}",
                    theme.GREEN,
                )
            except (InputError, OSError) as error:
                self._remark = str(error), theme.RED
        elif row.choices and key.name in ("left", "right"):
            self._choose(row, 1 if key.name == "right" else -1)
        elif not row.choices and key.name in ("backspace", "delete"):
            self.values[row.key] = (typed[:-1] if key.name == "backspace" else "") or None
        elif not row.choices and key.text and key.text.isprintable():
            self.values[row.key] = (typed + key.text)[:_MAX_TYPED]
        return None

    def _choose(self, row: Row, step: int) -> None:
        values, choices = self.values, list(row.choices)
        before = values[row.key] if values[row.key] in choices or not row.blank else row.blank
        place = choices.index(before) + step if before in choices else 0
        values[row.key] = chosen = choices[place % len(choices)]
        if row.key == "source.kind":
            fresh = Source(mains_hz=values["source.mains_hz"]).model_dump(exclude={"kind"})
            values |= {f"source.{key}": value for key, value in fresh.items()} | {BOARD_PORT: None}
            if "synthetic" in (before, chosen):
                usual = Form(SessionProtocol()).values
                values |= (
                    _NO_HEADSET if chosen == "synthetic" else {k: usual[k] for k in _NO_HEADSET}
                )
        elif row.key == "paradigm":
            values |= {
                "drive.agent": next(iter(PARADIGMS[chosen].agents)),
                "drive.agent_options": {},
            }
        elif row.key == "drive.agent" and chosen != before:
            values["drive.agent_options"] = {}
        elif row.key == "drive.interface":
            values |= {"drive.interface_options": {}, "drive.assist": None}
        elif row.key == "head.kind":
            values["head.stream"] = None
        elif row.key == "drive.task":
            values |= {"drive.interface": None, "drive.interface_options": {}, "drive.assist": None}
            values["drive.stop_switch"] = False
            if values["drive.body"] == "serial":
                values["drive.body"] = SessionProtocol().drive.body

    def view(self, controller: ScreenController) -> View:
        columns = rows_for(self.values)
        lines = [[_line(row, self.values[row.key]) for row in column] for column in columns]
        row, line = [*columns[0], *columns[1]][self._at], [*lines[0], *lines[1]][self._at]
        words = row.help
        if row.key == "drive.agent" and line.value in AGENTS:
            words = f"{AGENTS[line.value].summary}."
        elif not self._at and self.values["source.kind"] == "synthetic":
            words += " No headset? Press Enter, and drive a simulated brain with the arrow keys."
        names = ", ".join(each["name"] for each in self.values["conditions"])
        title = layout.fitted(f"New session: {names}" if names else "New session", 34, 1180, True)
        body = start.form(lines, line, self._remark or (words, theme.MUTED))
        return controller.page("start", title, body, _HINTS)


def start_screen(
    controller: ScreenController, protocol: SessionProtocol, problem: str = ""
) -> SessionProtocol:
    """Let the person change the protocol. `problem` is why the last try did not start."""
    form = Form(protocol, problem)

    def on_key(key: Key) -> SessionProtocol | None:
        if (confirmed := form.press(key)) is None:
            controller.show(form.view(controller))
        return confirmed

    return controller.listen(form.view(controller), on_key)


def _line(row: Row, value: Any) -> start.Line:
    words = "" if value is None else str(value)
    if isinstance(value, bool):
        words = "yes" if value else "no"
    elif row.form and value is not None:
        words = row.form.format(value).replace("1 blocks", "1 block") if value else "none"
    elif row.choices:
        words = _WORDS.get(words, words)
    return start.Line(row.label, words, not row.choices, row.blank)


def _hertz(typed: str | None) -> dict[str, float]:
    """`9 13 14.5`, `9, 13, 14.5` and `9 13 14,5` are the same three frequencies."""
    parts = re.split(r",?[\s;]+", re.sub("(?i)hz", " ", typed or "").strip(" ,;"))
    parts = parts[0].split(",") if len(parts) == 1 and parts[0].count(",") != 1 else parts
    try:
        numbers = [float(part.replace(",", ".")) for part in parts if part]
    except ValueError:
        numbers = [0.0]
    if numbers and not 2 <= len(numbers) <= len(MOVES):
        raise InputError("Give two to four frequencies with spaces between them, as in: 9 13 14.5")
    return {move.value: hz for move, hz in zip(MOVES, numbers, strict=False)}


def _save(protocol: SessionProtocol) -> Path:
    names = (Path(f"protocol-{protocol.subject}-{number}.toml") for number in count(1))
    path = next(name for name in names if not name.exists())
    save_settings(protocol, path)
    return path
