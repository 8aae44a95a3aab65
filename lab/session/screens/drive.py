"""The driving screen: the scene, with targets at its edges and instruments in its corners."""

import math
import re
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pygame

from neurochair.eeg.commands import MOVES, Command
from neurochair.envs.base import TICK_S
from neurochair.envs.frames import Frame, Scene
from neurochair.envs.rendering import theme
from neurochair.envs.rendering.perspective import between, view_ahead
from neurochair.envs.rendering.scenes import SceneView, scene_view
from neurochair.envs.rendering.theme import clock_text, text_width
from neurochair.lab.session.display.placing import PATCH
from neurochair.lab.session.screens import instruments
from neurochair.lab.session.screens.canvas import bounds, box, pixels, sign, text
from neurochair.lab.session.screens.cues import Targets, label_targets
from neurochair.lab.session.screens.layout import HALT_HINTS, badge, fitted, key_hints
from neurochair.lab.session.sections import VIEWS, Display

_FLASH_S, _BREAK_SHOWN_S = 1.2, 15.0
_MOST_FRAMES = 36_000  # an hour, from which a view of a new size learns the trail


@dataclass(frozen=True)
class Outfit:
    """What stays the same through a drive.

    keys: those that a synthetic subject obeys.
    intent_known: the frames' intent is really the person's, from the keys or a cue.
    offers: the interface's status says what the next command would do, and is shown large.
    """

    targets: Targets
    display: Display
    origin: str
    keys: Mapping[str, str]
    intent_known: bool
    offers: bool = False


class Cockpit:
    """Takes frames from the episode's thread, and paints them in another.

    fatigue: the index now and at the start, or None while it is not known.
    head_deg: to the left, as the agent has it, if it steers by the head. NaN without readings.
    """

    def __init__(self, scene: Scene, outfit: Outfit, now_s: Callable[[], float], view: str) -> None:
        self.view, self.decoded = view, instruments.Decoded()
        self.head_deg: float | None = None
        self.fatigue: tuple[float, float] | None = None
        self._scene, self._outfit, self._now_s = scene, outfit, now_s
        self._has_ahead = bool(scene.plan or scene.road)
        self._views: dict[str, tuple[tuple[int, int] | None, SceneView]] = {}
        self._arrivals: deque[tuple[float, Frame]] = deque()
        self._frames: deque[Frame] = deque(maxlen=_MOST_FRAMES)
        self._arrived_s, self._break_s, self._decided_s = 0.0, -math.inf, -math.inf
        self._intent: Command | None = None

    def add(self, frame: Frame) -> None:
        self._arrivals.append((self._now_s(), frame._replace(eeg=frame.eeg[:, :0].copy())))
        decoded, command = self.decoded, frame.decision.command
        if command is Command.BREAK:
            self._break_s = frame.time_s
        elif command:
            self._decided_s = frame.time_s
            decoded = decoded._replace(command=command, intended=self._intent)
        self._intent = frame.intent if self._outfit.intent_known else None
        shares = frame.decision.probabilities or decoded.shares
        self.decoded = decoded._replace(
            shares=shares, lately=frame.time_s - self._decided_s < _FLASH_S
        )

    def _catch_up(self) -> Frame:
        """The latest frame, with all that moves eased in over a tick."""
        while self._arrivals:
            self._arrived_s, frame = self._arrivals.popleft()
            for _, view in self._views.values():
                view.add(frame)
            self._frames.append(frame)
        before, frame = self._frames[-min(len(self._frames), 2)], self._frames[-1]
        return between(before, frame, min((self._now_s() - self._arrived_s) / TICK_S, 1.0))

    def turn(self) -> None:
        """Change to the next view that the subject may see."""
        views = VIEWS if self._outfit.display.show_map else VIEWS[:2]
        self.view = views[(VIEWS.index(self.view) + 1) % len(views)]

    def _draw(self, name: str, surface: pygame.Surface, frame: Frame) -> None:
        """Fill a surface with a view. A map is made anew whenever its size changes."""
        size = None if name in VIEWS[:2] else surface.size
        if name not in self._views or self._views[name][0] != size:
            ahead = None if size else view_ahead(self._scene, name == "chase")
            view = ahead or scene_view(self._scene, surface.size)
            for earlier in self._frames:
                view.add(earlier)
            self._views[name] = size, view
        self._views[name][1].draw(surface, frame)

    def paint(self, surface: pygame.Surface) -> None:
        frame, outfit, whole = self._catch_up(), self._outfit, bounds(surface)
        display, room = outfit.display, whole.inflate(-24, -24)
        if self._has_ahead and self.view != "top-down":
            self._draw(self.view, surface, frame)
            if display.show_map:
                corner = room.right - PATCH * display.photodiode, room.bottom
                inset = pygame.Rect(0, 0, 240, 170).move_to(bottomright=corner)
                self._draw("inset", surface.subsurface(pixels(surface, inset)), frame)
        else:  # no target or instrument may cover a map
            surface.fill(theme.PANEL)
            sizes = [area.size for area in outfit.targets.areas(surface).values()] or [(-20, 0)]
            beside, above = min(w for w, _ in sizes) + 32, max(min(h for _, h in sizes) + 32, 140)
            clear = whole.inflate(-2 * min(beside, 400), -2 * min(above, 250))
            target = surface.subsurface(pixels(surface, clear))
            if self._has_ahead:
                self._draw("above", target, frame)
            else:  # the cue has one size in pixels, so it is enlarged
                self._draw("cue", cue := pygame.Surface(clear.size, 0, 32), frame)
                target.blit(pygame.transform.smoothscale(cue, target.size))
        self._paint_task(surface, room, frame)
        self._paint_time(surface, room, frame)
        low = pygame.Rect(0, 0, 380, 120).move_to(bottomleft=room.bottomleft)
        if display.show_decoder:
            instruments.decoder(surface, low, self.decoded)
        if display.show_fatigue:
            area = pygame.Rect(room.right - 490, room.top + 100, 330, 84)
            instruments.fatigue(surface, area, self.fatigue)
        if self.head_deg is not None:
            instruments.head(surface, low.move_to(centerx=room.centerx), self.head_deg)
        if outfit.offers:
            stop = outfit.targets.areas(surface).get(Command.STOP)
            _paint_offer(
                surface, (room.centerx, stop.top - 20 if stop else room.bottom), frame.status
            )
        label_targets(surface, outfit.targets, frame.intent if outfit.intent_known else None)

    def _paint_task(self, surface: pygame.Surface, room: pygame.Rect, frame: Frame) -> None:
        goals, keys = self._scene.goals[frame.progress :], self._outfit.keys
        task = "Follow the road" if self._scene.road else "Give the cued command"
        task = f"Go to: {goals[0]}" if goals else "Arrived" if self._scene.plan else task
        colour = theme.RED if frame.status.startswith("stopped") else theme.BLUE
        status = frame.status
        if frame.time_s - self._break_s < _BREAK_SHOWN_S and colour is theme.BLUE:
            status, colour = "The agent suggests a break", theme.AMBER
        box(surface, theme.PANEL, (*room.topleft, 400, 116 if keys else 80), corner=8)
        left = room.left + 12
        text(surface, fitted(task, 26, 376, True), 26, bold=True, topleft=(left, room.top + 8))
        text(surface, fitted(status, 24, 376), 24, colour, topleft=(left, room.top + 43))
        key_hints(surface, keys, (left, room.top + 94), 18)

    def _paint_time(self, surface: pygame.Surface, room: pygame.Rect, frame: Frame) -> None:
        turns = self._has_ahead
        area = pygame.Rect(0, 0, 372 if turns else 290, 88).move_to(topright=room.topright)
        box(surface, theme.PANEL, area, corner=8)
        badge(surface, self._outfit.origin, topright=(area.right - 12, area.top + 10))
        text(surface, clock_text(frame.time_s), 28, bold=True, topleft=area.move(12, 9).topleft)
        hints = {**HALT_HINTS, "v": "view"} if turns else HALT_HINTS
        key_hints(surface, hints, (area.left + 12, area.top + 66), 17)


def _paint_offer(surface: pygame.Surface, foot: tuple[int, int], status: str) -> None:
    """The commands that the status names, large. A status that names none offers nothing."""
    if not (named := re.findall("|".join(MOVES), status.lower())):
        return
    words = " or ".join(named).capitalize() + "?"
    size = 56 if len(named) == 1 else 32
    width = text_width(words, size, True) + 92 * len(named) + 48
    area = pygame.Rect(0, 0, width, 120).move_to(midbottom=foot)
    box(surface, theme.PANEL, area, corner=12)
    box(surface, theme.AMBER, area, 3, 12)
    for k, name in enumerate(named):
        sign(surface, Command(name), (area.left + 60 + 92 * k, area.centery), 42, theme.AMBER)
    text(surface, words, size, bold=True, midright=(area.right - 24, area.centery))
