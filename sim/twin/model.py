"""The `twin` table of a subject file: what was measured in one person's recordings."""

from collections.abc import Iterable
from dataclasses import fields
from itertools import pairwise
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from neurochair.eeg.commands import Command
from neurochair.eeg.settings import Settings
from neurochair.eeg.setup import Paradigm, Setup

MAX_CHANNELS = 128

Numbers = Annotated[
    tuple[Annotated[float, Field(ge=-1e6, le=1e6)], ...],
    BeforeValidator(lambda row: row.split() if isinstance(row, str) else row),
    PlainSerializer(lambda row: " ".join(map(str, row)), when_used="json"),
]
"""A row of numbers. In a file it is one string, so that a matrix takes a line a row."""


def rounded(values: Iterable[float], digits: int = 4) -> tuple[float, ...]:
    """The values to this many significant digits."""
    return tuple(float(f"{value:.{digits}g}") for value in values)


class MeasuredBand(Settings):
    """The background's spatial covariance from here to the next band, up to each channel's scale.

    `factor` holds the rows of a lower triangle L, and the covariance is L L'.
    """

    from_hz: float = Field(ge=0)
    factor: tuple[Numbers, ...]


class MeasuredTone(Settings):
    """One harmonic of the response to one target, as a complex amplitude in each channel."""

    task: str
    harmonic: int = Field(ge=1, le=9)
    real_uv: Numbers
    imag_uv: Numbers


class MeasuredRhythm(Settings):
    """A source with unit variance at rest. `spectrum` is its shape, in even steps over its band.

    `change_db` is its response to a task that is long held. `onset_db` adds to that at first.
    """

    band_hz: tuple[float, float]
    pattern_uv: Numbers
    spectrum: Numbers = Field(min_length=1)
    variability_db: float = Field(ge=0, le=12)
    shared: float = Field(ge=0, le=1)
    change_db: dict[str, Annotated[float, Field(ge=-100, le=100)]] = Field(default={})
    onset_db: dict[str, Annotated[float, Field(ge=-100, le=100)]] = Field(default={})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.band_hz[0] < self.band_hz[1] or min(self.spectrum) < 0:
            raise ValueError("band_hz must rise, and no power may be negative")
        return self


class Twin(Settings):
    """The recording's setup, its background, and the person's responses."""

    paradigm: Paradigm
    channels: tuple[str, ...] = Field(min_length=1, max_length=MAX_CHANNELS)
    rate_hz: float = Field(gt=0)
    classes: tuple[str, ...]
    frequencies_hz: dict[str, float] = Field(default={})
    mains_hz: float | None = None
    tasks: dict[Command, str] = Field(default={})
    spectrum_hz: Numbers = Field(min_length=1)
    spectrum_db: tuple[Numbers, ...]  # a row a channel, against 1 uV^2/Hz
    bands: tuple[MeasuredBand, ...] = Field(min_length=1, max_length=200)
    tones: tuple[MeasuredTone, ...] = Field((), max_length=1000)
    rhythms: tuple[MeasuredRhythm, ...] = Field((), max_length=1000)

    def setup(self) -> Setup:
        return Setup(**{field.name: getattr(self, field.name) for field in fields(Setup)})

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.setup()
        count = len(self.channels)
        patterns = [rhythm.pattern_uv for rhythm in self.rhythms]
        patterns += [row for tone in self.tones for row in (tone.real_uv, tone.imag_uv)]
        if any(len(row) != count for row in (self.spectrum_db, *patterns)):
            raise ValueError(f"spectrum_db and each pattern need one entry a channel, {count}")
        if any(len(row) != len(self.spectrum_hz) or max(row) > 200 for row in self.spectrum_db):
            raise ValueError("spectrum_db needs a level up to 200 dB for each of spectrum_hz")
        if any([*map(len, band.factor)] != [*range(1, count + 1)] for band in self.bands):
            raise ValueError(f"each factor must be a lower triangle of {count} rows")
        starts_hz = [band.from_hz for band in self.bands]
        if any(a >= b for row in (starts_hz, self.spectrum_hz) for a, b in pairwise(row)):
            raise ValueError("spectrum_hz and the bands must be in rising order")
        if strays := {tone.task for tone in self.tones} - set(self.frequencies_hz):
            raise ValueError(f"the tones of {sorted(strays)} have no entry in frequencies_hz")
        return self
