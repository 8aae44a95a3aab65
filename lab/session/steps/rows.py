"""The settings that the start screen offers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from neurochair import assets
from neurochair.agents.assist.shared import ONLY_ASSISTED
from neurochair.hardware.links import LINKS
from neurochair.lab.session.paradigms import PARADIGMS

BOARD_PORT = "source.board_options.serial_port"


class Row(NamedTuple):
    """A setting, which is typed unless it has `choices`.

    form: how a number is written. blank: what stands for no value.
    """

    label: str
    key: str
    help: str
    choices: Sequence[Any] = ()
    form: str = ""
    blank: str = ""


_SUBJECT = Row("Subject code", "subject", "A code such as S01. No name is asked for or stored.")
_SESSION = Row("Session", "session", "Its number, for a subject who comes back.", blank="the next")
_OPERATOR = Row(
    "Operator's window",
    "display.operator",
    "Traces, timing, notes and a stop, on another monitor if there is one.",
    (False, True),
)
_SOURCE = Row(
    "EEG source",
    "source.kind",
    "With the keyboard, the keys set what a simulated person thinks.",
    ("synthetic", "lsl", "brainflow", "file"),
)
_CHANNELS = Row(
    "Channel names",
    "source.channels",
    "Such as Oz O1 O2, in the amplifier's order; - leaves one out. Or by input: 1=Oz, 2=O1.",
    blank="the device's own",
)
_PERSON = Row("Simulated person", "source.subject", "How clear their EEG is.", blank="typical")
_OF_SOURCE = {
    "synthetic": [_PERSON._replace(choices=assets.names("subjects"))],
    "lsl": [
        Row("Stream name", "source.stream", "Needed if there are several.", blank="the only one"),
        Row(
            "Its source id",
            "source.source_id",
            "Tells streams of one name apart.",
            blank="the only one",
        ),
        _CHANNELS,
    ],
    "brainflow": [
        Row("Board", "source.board", "BrainFlow's name for it, such as cyton or synthetic."),
        Row("Board's port", BOARD_PORT, "Such as COM3 or /dev/ttyUSB0.", blank="none"),
        _CHANNELS,
    ],
    "file": [
        Row("File", "source.path", "A recording, or a dataset's manifest with its trials."),
        Row("Recorded person", "source.subject", "Their id in the manifest.", blank="the only one"),
    ],
}
_PARADIGM = Row("Paradigm", "paradigm", "What the person does to give a command.", list(PARADIGMS))
_OF_PARADIGM = {
    "ssvep": [
        Row(
            "Frequencies (Hz)",
            "frequencies_hz",
            "For left, right, forward and, if wanted, stop.",
            blank="the agent's own",
        ),
        Row(
            "Stimulus",
            "display.stimulus",
            "What the targets look like.",
            ("flicker", "checkerboard", "external"),
        ),
    ],
    "gestures": [
        Row(
            "Head's angle",
            "head.kind",
            "From the mouse, an LSL stream, or the gyroscope of the BrainFlow board.",
            ("mouse", "lsl", "board"),
        )
    ],
}
_HEAD_STREAM = Row("Its stream", "head.stream", "By default its third channel is yaw, in degrees.")
_AGENT = Row("Agent", "drive.agent", "Turns EEG into commands.")
_TASK = Row(
    "Task",
    "drive.task",
    "A wheelchair indoors, a car on a road, or no body at all.",
    ("indoor", "uroad", "fatigue"),
)
_STEPS = [
    Row(
        "Signal check",
        "check.enabled",
        "Live traces, then the blink and eyes-closed tests.",
        (False, True),
    ),
    Row(
        "Calibration",
        "calibration.trials_per_class",
        "Cued trials. Without them, a simulated person is calibrated in an instant.",
        (0, 3, 6, 9, 12, 18, 24, 36, 48, 80),
        "{} trials a class",
    ),
    Row(
        "Length of a cue",
        "calibration.task_s",
        "How long each task is held.",
        (None, 3, 4, 5, 6, 8, 12),
        "{:g} s",
        "the agent's own",
    ),
    Row(
        "Fatigue measure",
        "fatigue.measure_s",
        "A self-rating and resting EEG, before and after.",
        (0, 10, 30, 60, 120),
        "{:g} s of rest",
    ),
    Row(
        "Dual n-back",
        "fatigue.nback_blocks",
        "A tiring memory game before driving. A block lasts about a minute.",
        (0, 1, 2, 3, 5, 10, 15, 20, 30),
        "{} blocks",
    ),
    Row(
        "Time limit",
        "drive.time_limit_s",
        "For each drive.",
        (30, 60, 120, 300, 600, 1200, 3600),
        "{:g} s",
    ),
]
_OF_TASK = {
    "uroad": [Row("Road", "drive.scene", "1 is wide and slow; 2 is tight and fast.", ("1", "2"))],
    "indoor": [
        Row("Map", "drive.map", "The floor.", [*assets.names("maps"), "generated"]),
        Row(
            "Interface",
            "drive.interface",
            "What a command does. Two-way and one-switch need only two classes.",
            (None, "steps", "latched", "velocity", *ONLY_ASSISTED),
            blank="the agent's own",
        ),
        Row(
            "Shared control",
            "drive.assist",
            "The chair keeps clear of walls and finds doors.",
            (None, False, True),
            blank="the agent's own",
        ),
        Row(
            "Body",
            "drive.body",
            "A chassis moves only after you arm it.",
            ("pybullet", "kinematic", "serial"),
        ),
        Row(
            "Stop switch",
            "drive.stop_switch",
            "A clench of the jaw stops the chair. It needs an electrode on the forehead.",
            (False, True),
        ),
    ],
}
_OF_BODY = {
    "serial": [
        Row("Chassis port", "chassis.port", "Such as COM5 or /dev/ttyACM0, or emulator."),
        Row(
            "Its protocol",
            "chassis.protocol",
            "Never guessed: wrong bytes can move a wheel.",
            list(LINKS),
            blank="choose one",
        ),
    ]
}


def rows_for(values: Mapping[str, Any]) -> tuple[list[Row], list[Row]]:
    """The two columns, with only the settings that matter given the others."""
    paradigm = values["paradigm"]
    left = [_SUBJECT, _SOURCE, *_OF_SOURCE[values["source.kind"]]]
    left += [_PARADIGM, *_OF_PARADIGM.get(paradigm, ())]
    left += [_HEAD_STREAM] * (paradigm == "gestures" and values["head.kind"] == "lsl")
    left += [_AGENT._replace(choices=list(PARADIGMS[paradigm].agents)), _TASK, _SESSION, _OPERATOR]
    body = _OF_BODY.get(values["drive.body"], ())
    right = [*_STEPS, *_OF_TASK.get(values["drive.task"], ()), *body]
    varied = {
        f"drive.{k}" for each in values["conditions"] for k, v in each.items() if v is not None
    }
    return [r for r in left if r.key not in varied], [r for r in right if r.key not in varied]
