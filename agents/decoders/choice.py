"""The first of an agent's four parts: a decoder with its window, band, channels and options."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Band

WINDOWS_S = (0.1, 60.0)


@dataclass(frozen=True)
class DecoderChoice:
    """A decoder and its input. It can stand wherever a decoder can. What is None is left to it.

    Args:
        decoder: A name, `package.module:name`, or a scikit-learn classifier.
        window_s: The seconds of EEG in a window, for the rule of a `Pipeline`.
        band_hz: The edges of the causal filter in hertz. Without an upper edge it is a high-pass.
        channels: The names of the channels that it reads.
        options: The arguments of a named decoder, or scikit-learn parameters such as `svc__C`.
    """

    decoder: Any = None
    window_s: float | None = None
    band_hz: Band | None = None
    channels: Sequence[str] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.window_s is not None and not WINDOWS_S[0] <= self.window_s <= WINDOWS_S[1]:
            raise InputError(
                f"A window must last {WINDOWS_S[0]:g} to {WINDOWS_S[1]:g} s, not {self.window_s:g}."
            )
        if self.band_hz is not None:
            object.__setattr__(self, "band_hz", checked_band(self.band_hz))
        if self.channels is not None:
            object.__setattr__(self, "channels", checked_channels(self.channels))

    @property
    def name(self) -> str:
        """What reports call the decoder."""
        return self.decoder if isinstance(self.decoder, str) else type(self.decoder).__name__

    def over(self, decoder: Any) -> "DecoderChoice":
        """Lay this choice over another.

        Args:
            decoder: A decoder or a `DecoderChoice`.

        Returns:
            This choice, with the other's wherever it leaves something open.
        """
        under = decoder if isinstance(decoder, DecoderChoice) else DecoderChoice(decoder)
        kept = self.decoder is None
        return DecoderChoice(
            under.decoder if kept else self.decoder,
            self.window_s or under.window_s,
            self.band_hz or under.band_hz,
            self.channels or under.channels,
            {**(under.options if kept else {}), **self.options},
        )


def checked_band(band_hz: Any) -> Band:
    """Two rising edges as a tuple, or an error."""
    try:
        low, high = band_hz
        band = float(low), None if high is None else float(high)
    except (TypeError, ValueError):
        band = math.nan, None
    if not 0 < band[0] < (math.inf if band[1] is None else band[1]):
        raise InputError(
            f"A band is a lower and a higher edge in hertz, above 0, such as 7,30; not {band_hz!r}."
        )
    return band


def checked_channels(channels: Sequence[str]) -> tuple[str, ...]:
    """At least one name and none twice, as a tuple, or an error."""
    names = tuple(name.strip() for name in ([channels] if isinstance(channels, str) else channels))
    if not names or not all(names) or len({name.lower() for name in names}) < len(names):
        raise InputError(f"Name each channel once, such as O1,Oz,O2; not {','.join(names)!r}.")
    return names
