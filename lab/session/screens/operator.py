"""The operator's window: the EEG, the subject's screen, the decoder, timing, notes and a stop."""

from collections.abc import Sequence

import numpy as np
import pygame

from neurochair.eeg.quality import ChannelQuality, channel_quality
from neurochair.eeg.recording import Recording
from neurochair.envs.rendering import theme
from neurochair.lab.session.screens import checks, instruments
from neurochair.lab.session.screens.canvas import bounds, box, pixels, text
from neurochair.lab.session.screens.layout import badge, fitted, key_hints
from neurochair.lab.session.steps.status import Status

_KEPT_S, _JUDGED_S, _JUDGED_EVERY_S = checks.TRACE_S + 1, 3.0, 0.5
_SIDE = 400


def stop_button(surface: pygame.Surface) -> pygame.Rect:
    """In points."""
    whole = bounds(surface)
    return pygame.Rect(whole.right - 16 - _SIDE, whole.bottom - 76, _SIDE, 60)


class Desk:
    """Keeps the last seconds of EEG from the statuses that it is given."""

    def __init__(self) -> None:
        self._status: Status | None = None
        self._eeg = np.zeros((0, 0), np.float32)
        self._judged: Sequence[ChannelQuality] = ()
        self._unjudged = 0

    def add(self, status: Status) -> None:
        fresh, self._status = status.eeg, status
        if len(self._eeg) != len(fresh.data):
            self._eeg, self._judged = fresh.data[:, :0], ()
        self._eeg = np.hstack([self._eeg, fresh.data])[:, -round(_KEPT_S * fresh.rate_hz) :]
        self._unjudged += fresh.data.shape[1]
        if self._unjudged >= _JUDGED_EVERY_S * fresh.rate_hz and self._eeg.shape[1] > fresh.rate_hz:
            self._judged, self._unjudged = channel_quality(self._recent(_JUDGED_S)), 0

    def _recent(self, duration_s: float) -> Recording:
        assert self._status is not None
        eeg = self._status.eeg
        return Recording(
            self._eeg[:, -round(duration_s * eeg.rate_hz) :], eeg.rate_hz, eeg.channels
        )

    def paint(self, surface: pygame.Surface, seen: pygame.Surface, draft: str | None) -> None:
        """seen: the subject's screen. draft: the note that is being typed, if one is."""
        surface.fill(theme.BACKGROUND)
        whole, button, status = bounds(surface), stop_button(surface), self._status
        box(surface, theme.RED, button, corner=12)
        text(surface, "STOP  (Esc)", 30, theme.BACKGROUND, True, center=button.center)
        frame = pygame.Rect(button.left, 64, _SIDE, 225)
        fitting = seen.get_rect().fit(pixels(surface, frame))
        surface.blit(pygame.transform.smoothscale(seen, fitting.size), fitting)
        box(surface, theme.LINE, frame, 2, 4)
        if status is None:
            text(surface, "The session has not started yet.", 26, theme.MUTED, topleft=(16, 16))
            return
        text(
            surface,
            fitted(status.title, 24, button.left - 420, True),
            24,
            bold=True,
            midleft=(16, 32),
        )
        badge(surface, status.origin, midright=(button.right, 32))
        text(surface, "The subject sees", 18, theme.MUTED, midleft=(button.left, 44))
        traces = checks.traces(
            self._recent,
            lambda: self._judged,
            lambda: status.impedances_kohm,
            lambda: status.remark,
        )
        traces(surface, pygame.Rect(16, 64, button.left - 32, whole.height - 146))
        area = pygame.Rect(button.left, frame.bottom + 10, _SIDE, 120)
        instruments.decoder(surface, area, status.decoded)
        area = pygame.Rect(button.left, area.bottom + 10, _SIDE, button.top - area.bottom - 20)
        box(surface, theme.PANEL, area, corner=8)
        pitch = min((area.height - 8) / len(status.timing), 36)
        for k, (label, value, wrong) in enumerate(status.timing):
            y = area.top + 4 + (k + 0.5) * pitch
            text(surface, label, 18, theme.MUTED, midleft=(area.left + 12, y))
            text(
                surface,
                value,
                18,
                theme.RED if wrong else theme.TEXT,
                midright=(area.right - 12, y),
            )
        _paint_note(surface, pygame.Rect(16, button.top, button.left - 32, 60), draft, status.note)


def _paint_note(surface: pygame.Surface, area: pygame.Rect, draft: str | None, last: str) -> None:
    box(surface, theme.PANEL, area, corner=12)
    start = area.left + 16, area.centery
    if draft is None:
        key_hints(surface, {"Tab": "write a note"}, start, 20)
        words = fitted(f"Last note: {last}" if last else "", 20, area.width - 260)
        text(surface, words, 20, theme.MUTED, midright=(area.right - 16, area.centery))
        return
    box(surface, theme.BLUE, area, 2, 12)
    text(surface, fitted(f"{draft}_", 22, area.width - 380, keep_end=True), 22, midleft=start)
    key_hints(surface, {"return": "save", "Tab": "discard"}, (area.right - 320, area.centery), 20)
