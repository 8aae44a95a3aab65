"""What a user can say about how a recording is read: as manifest keys, flags or keywords."""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from neurochair.eeg.commands import IMAGERY, Command
from neurochair.eeg.montage import normalise_label
from neurochair.eeg.readers.signals import code_label, unit_named
from neurochair.eeg.settings import Settings
from neurochair.eeg.toml_text import fold_key

ANNOTATIONS = "annotations"
"""What `markers` calls the events that a file keeps apart from its signals."""


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _as_unit(value: object) -> object:
    return unit_named(value) or value if isinstance(value, str) else value


def _as_bits(value: object) -> object:
    return int(value, 0) if isinstance(value, str) and value[:2].lower() in ("0x", "0b") else value


def _as_class(name: str) -> str:
    """`Rest` and `Left hand` mean what `rest` and `left_hand` mean."""
    return fold_key(name) if fold_key(name) in (*Command, *IMAGERY.values()) else name


def _listing(split: Callable[[str], list[str]]) -> BeforeValidator:
    return BeforeValidator(lambda v: split(str(v)) if isinstance(v, str | int) else v)


Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1), BeforeValidator(_as_text)
]
Names = Annotated[tuple[Name, ...], _listing(lambda text: [text])]
ClassName = Annotated[Name, AfterValidator(_as_class)]
Events = dict[Annotated[str, BeforeValidator(_as_text)], ClassName]
Positive = Annotated[float, Field(gt=0)]
EventUnit = Literal["s", "ms", "samples", "samples-from-1"]
_Unit = Annotated[Literal["V", "mV", "uV", "nV"], BeforeValidator(_as_unit)]
_Axes = Annotated[
    tuple[Literal["trials", "classes", "channels", "samples"], ...],
    _listing(lambda text: text.lower().replace(",", " ").split()),
]


class Choices(Settings):
    """Each key overrides what a file says or what would be inferred. docs/data.md has a table."""

    rate_hz: Positive | None = None
    unit: _Unit | None = None
    channels: tuple[Name, ...] | None = None
    stream: Name | None = None
    markers: Names | None = None
    mask: Annotated[int, Field(gt=0, lt=1 << 62), BeforeValidator(_as_bits)] | None = None
    repeat_s: Annotated[float, Field(ge=0.1)] | None = None
    keep_bad: bool | None = None
    variable: Name | None = None
    axes: _Axes | None = None
    epoch_start_s: Annotated[float, Field(ge=-3600, le=3600)] | None = None
    event_times: Name | None = None
    event_codes: Name | None = None
    event_unit: EventUnit | None = None
    event_rate_hz: Positive | None = None
    event_origin: Literal["first-sample", "clock"] | None = None
    events: Events | None = None
    skip_last: Names | None = None

    @property
    def codes(self) -> set[str]:
        """The event codes that stand for classes."""
        return set(map(code_label, self.events or ()))

    def names_channel(self, name: str) -> bool:
        """Whether `channels` asks for the signal of this name, which makes it EEG."""
        wanted = (typed.partition("=")[0].strip() for typed in self.channels or ())
        own = normalise_label(name).casefold()
        return any(normalise_label(typed).casefold() == own for typed in wanted)

    def takes_markers(self, name: str, usually: bool) -> bool:
        """Whether events come from this signal or stream. Without `markers`, as `usually`."""
        if self.markers is None:
            return usually
        return name.casefold() in map(str.casefold, self.markers)

    def over(self, defaults: "Choices") -> "Choices":
        """These choices, with `defaults` for those that are not made."""
        made = (
            {key: value for key, value in choices if key in Choices.model_fields}
            for choices in (defaults, self)
        )
        return Choices.model_construct(
            **{
                key: value
                for keys in made
                for key, value in keys.items()
                if value not in (None, {})
            }
        )
