"""The screens of the signal check and of the calibration's result."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pygame

from neurochair.eeg.filters import StreamingFilter
from neurochair.eeg.quality import EEG_BAND_HZ, ChannelQuality
from neurochair.eeg.recording import Recording
from neurochair.eeg.signal_check import Outcome, Verdict
from neurochair.envs.frames import shown_channels
from neurochair.envs.rendering import panels, theme
from neurochair.lab.session.screens.canvas import bar, box, disc, length, pixels, text
from neurochair.lab.session.screens.layout import Body, fitted, paragraph

TRACE_S = 4.0
_MOST_TRACES = 16


def traces(
    recent: Callable[[float], Recording],
    quality: Callable[[], Sequence[ChannelQuality]],
    impedances_kohm: Callable[[], Mapping[str, float]],
    remark: Callable[[], str],
) -> Body:
    """Filtered EEG, and beside each trace its size, impedance and fault. Faulty ones come first."""

    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        recording, judged, kohm = recent(TRACE_S + 1), quality(), impedances_kohm()
        faulty = [row for row, channel in enumerate(judged) if channel.fault]
        spread = shown_channels(len(recording.channels), _MOST_TRACES)
        rows = sorted(list(dict.fromkeys([*faulty, *spread]))[:_MOST_TRACES])
        names, width = [recording.channels[row] for row in rows], round(TRACE_S * recording.rate_hz)
        eeg = np.nan_to_num(recording.data[rows], posinf=0.0, neginf=0.0)
        eeg = StreamingFilter(EEG_BAND_HZ, recording.rate_hz)(eeg)[:, -width:]
        card = pygame.Rect(area.topleft, (area.width, area.height - 64))
        box(surface, theme.PANEL, card, corner=12)
        room = pygame.Rect(
            card.left + 16, card.top + 10, card.width - (380 if kohm else 290), card.height - 36
        )
        apart_uv = panels.traces(
            surface, pixels(surface, room), eeg, names, width, length(surface, 20)
        )
        scale = f"{len(rows)} of {len(recording.channels)} channels, {TRACE_S:g} s"
        scale += f", rows {apart_uv} µV apart"
        text(surface, scale, 20, theme.MUTED, bottomright=(area.right, area.top - 20))
        for k, row in enumerate(rows if judged else ()):
            channel, y = judged[row], room.top + (k + 0.5) * room.height / len(rows)
            colour = theme.RED if channel.fault else theme.GREEN
            disc(surface, colour, (room.right + 30, y), 8)
            text(surface, channel.fault or "good", 20, colour, midleft=(room.right + 48, y))
            text(surface, f"{channel.rms_uv:.0f} µV", 20, midright=(room.right + 240, y))
            if channel.name in kohm:
                text(surface, f"{kohm[channel.name]:.0f} kΩ", 20, midright=(card.right - 16, y))
        others = [
            f"{name} {value:.0f} kΩ"
            for name, value in kohm.items()
            if name not in recording.channels
        ]
        words = f"{judged[faulty[0]].name}: {judged[faulty[0]].cure}" if faulty else ""
        words = remark() or words
        colour = theme.AMBER if words else theme.MUTED
        words = words or ("No channel has a fault." if judged else "Listening…")
        words += f" Impedance: {', '.join(others)}." if others else ""
        paragraph(
            surface, words, pygame.Rect(card.left, card.bottom + 10, card.width, 62), 22, colour
        )

    return body


def source(title: str, inputs: Mapping[str, str], notes: Sequence[str]) -> Body:
    """What was connected to, which input each channel comes from, and what was assumed."""

    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        room = paragraph(surface, title, area, 24)
        columns = 4 if len(inputs) <= 24 else 8
        size, pitch = (22, 36) if columns == 4 else (13, 22)
        shown = list(inputs.items())[: 9 * columns]
        card = room.move_to(height=-(-len(shown) // columns) * pitch + 24)
        box(surface, theme.PANEL, card, corner=12)
        width = (card.width - 32) // columns
        for k, (name, given) in enumerate(shown):
            at = card.left + 16 + k % columns * width, card.top + 12 + (k // columns + 0.5) * pitch
            number, _, label = given.partition(": ")
            left = text(surface, f"{number:>2}  ", size, theme.MUTED, midleft=at).right
            words = (
                name
                if name in (label, f"markers ({label})", "photodiode")
                else f"{name} (was {label})"
            )
            text(surface, fitted(words, size, width - 2 * size), size, midleft=(left, at[1]))
        room = pygame.Rect(area.left, card.bottom + 16, area.width, area.bottom - card.bottom)
        for words in notes:
            room = paragraph(surface, words, room, 21, theme.AMBER)

    return body


def verdicts(outcomes: Mapping[str, Outcome]) -> Body:
    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        width = (area.width + 24) // len(outcomes)
        for k, (title, outcome) in enumerate(outcomes.items()):
            card = pygame.Rect(area.left + k * width, area.top, width - 24, area.height)
            box(surface, theme.PANEL, card, corner=12)
            room = card.inflate(-56, -48)
            word, colour = ("passed", theme.GREEN) if outcome.passed else ("failed", theme.RED)
            text(surface, title, 34, bold=True, topleft=room.topleft)
            text(surface, word, 34, colour, True, topright=room.topright)
            room = pygame.Rect(room.left, room.top + 64, room.width, room.height - 64)
            room = paragraph(surface, outcome.summary, room, 28 if outcome.passed else 23)
            room = _chips(surface, room, [v for v in outcome.channels if v.expected or v.fix])
            fixes: dict[str, list[str]] = {}
            for verdict in outcome.channels:
                if verdict.fix:
                    fixes.setdefault(verdict.fix, []).append(verdict.quality.name)
            for fix, names in fixes.items():
                which = fitted(", ".join(names), 22, room.width - 20)
                room = paragraph(surface, f"{which}: {fix}", room, 22, theme.AMBER)

    return body


def _chips(surface: pygame.Surface, room: pygame.Rect, channels: Sequence[Verdict]) -> pygame.Rect:
    """Up to ten channels, failed ones first. Gives the room below them."""
    width, chip = room.width // 5, room.move_to(height=0)
    for k, verdict in enumerate(sorted(channels, key=lambda verdict: verdict.passed)[:10]):
        chip = pygame.Rect(room.left + k % 5 * width, room.top + k // 5 * 54, width - 8, 46)
        colour = theme.GREEN if verdict.passed else theme.RED
        box(surface, colour, chip, 2 * verdict.passed, corner=10)
        ink = colour if verdict.passed else theme.BACKGROUND
        text(surface, verdict.quality.name[:5], 24, ink, True, center=chip.center)
    return pygame.Rect(room.left, chip.bottom + 16, room.width, room.bottom - chip.bottom - 16)


def accuracy(
    overall: float, by_class: Mapping[str, float], usable: bool, method: str, advice: str
) -> Body:
    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        card = pygame.Rect(area.topleft, (area.width, 290))
        box(surface, theme.PANEL, card, corner=12)
        colour, x = theme.GREEN if usable else theme.AMBER, card.left + 240
        text(surface, f"{overall:.0%}", 120, colour, True, center=(x, card.centery - 30))
        chance = f"chance is {1 / len(by_class):.0%}"
        text(surface, chance, 26, theme.MUTED, center=(x, card.centery + 66))
        pitch = min(56, 250 / len(by_class))
        for k, (name, share) in enumerate(by_class.items()):
            y = card.centery + (k - (len(by_class) - 1) / 2) * pitch
            text(surface, fitted(name.replace("_", " "), 26, 160), 26, midleft=(card.left + 500, y))
            bar(surface, pygame.Rect(card.left + 670, y - 11, 380, 22), share, theme.BLUE)
            text(surface, f"{share:.0%}", 26, midright=(card.right - 40, y))
        room = pygame.Rect(area.left, card.bottom + 16, area.width, area.height - 300)
        paragraph(surface, advice, paragraph(surface, method, room, 20, theme.MUTED), 28)

    return body
