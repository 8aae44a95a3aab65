"""What the steps of a session are written with: show, wait, ask, and pause."""

import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from neurochair.eeg.errors import InputError
from neurochair.hardware.live.base import Clock
from neurochair.lab.session.display import messages
from neurochair.lab.session.display.messages import Key, Screen, View
from neurochair.lab.session.recording.acquisition import LOST_S, Acquisition
from neurochair.lab.session.screens import layout
from neurochair.lab.session.screens.layout import Body, Heading

T = TypeVar("T")

LOST = "lost"
_REASONS = {
    messages.STOP: ("Stopped", "The body and the flicker are stopped."),
    messages.PAUSE: ("Paused", "Nothing moves or flickers. The EEG is still being recorded."),
    messages.UNFOCUSED: ("Paused", "The window lost the keyboard, and with it the stop key."),
    LOST: ("No EEG", "The body is stopped. Check the amplifier and its link."),
}


class Interrupted(Exception):
    """A halting key or lost EEG has broken off what was under way."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


class Skipped(Exception):
    """The person asked to go on to the next step."""


class Ended(Exception):
    """The person ended the session, or closed its window."""


def obey_exits(key: str) -> None:
    """N skips the step, and Q ends the session."""
    if key in ("n", "q"):
        raise Skipped if key == "n" else Ended


class ScreenController:
    """held: the keys that are down, oldest first. dropped: every frame lost during flicker.

    pointer: the mouse's place across the window.
    on_stop: what to do at the stop key, on any screen. on_resume: what to do as a pause ends.
    window: the subject's, once it is arranged. refresh: the screen's last measurement.
    """

    def __init__(self, screen: Screen, clock: Clock) -> None:
        self.screen, self.clock = screen, clock
        self.acquisition: Acquisition | None = None
        self.heading = Heading()
        self.held: list[str] = []
        self.dropped: list[messages.Dropped] = []
        self.pointer, self.closed = 0.5, False
        self.on_stop: list[Callable[[], None]] = []
        self.on_resume: list[Callable[[], None]] = []
        self._serial = self._halts = 0
        self._shown = messages.Shown(0, 0.0)
        self.last_note = ""
        self.window: messages.Arranged | None = None
        self.refresh: messages.Refresh | None = None

    def page(
        self, name: str, title: str, body: Body, hints: Mapping[str, str], animated: bool = False
    ) -> View:
        """A view with the session's heading, and at its foot what each key does."""
        return View(name, layout.page(self.heading, title, body, hints), animated, keys=(*hints,))

    def show(self, view: View) -> None:
        self._serial += 1
        self.screen.show(view, self._serial, self._halts)

    def present(self, view: View, on_key: Callable[[str], None] | None = None) -> float:
        """Show a view, and give the time at which it reached the screen."""
        self.show(view)
        return self.until_shown(on_key)

    def until_shown(self, on_key: Callable[[str], None] | None = None) -> float:
        while True:
            self._guard(on_key)
            if self._shown.serial == self._serial:
                return self._shown.time_s
            self.clock.sleep(self.clock.poll_s)

    def busy(self, words: str) -> None:
        """Say what the caller is about to be busy with."""
        body = layout.waiting(words, self.clock.now_s)
        self.show(self.page("busy", "One moment", body, {}, animated=True))

    def presses(self) -> list[Key]:
        """Attend to the display and the EEG. Gives the keys pressed since the last call."""
        pressed = []
        for report in self.screen.reports():
            if isinstance(report, Key):
                self.held = [k for k in self.held if report.name not in (k, messages.UNFOCUSED)]
                if report.down:
                    self.held.append(report.name)
                    self._halts += report.name in messages.HALTING
                    pressed.append(report)
                    for action in self.on_stop if report.name == messages.STOP else ():
                        action()
            elif isinstance(report, messages.Pointer):
                self.pointer = report.share
            elif isinstance(report, messages.Shown):
                self._shown = report
            elif isinstance(report, messages.Refresh):
                self.refresh = report
            elif isinstance(report, messages.Arranged):
                self.window = report
            elif isinstance(report, messages.Resized):
                self.window = self.window and self.window._replace(size=report.size)
            elif isinstance(report, messages.Note):
                self._take_note(report)
            elif isinstance(report, messages.Dropped):
                self.dropped.append(report)
                if self.acquisition:
                    self.acquisition.mark(f"Display/dropped {report.frames}", report.time_s)
                    self.acquisition.log("dropped", frames=report.frames)
            else:
                self.closed = True
        if self.closed:
            raise Ended
        if self.acquisition:
            self.acquisition.poll()
            self.acquisition.check()
        return pressed

    def _take_note(self, note: messages.Note) -> None:
        if acquisition := self.acquisition:
            self.last_note = note.text
            mark = acquisition.mark(f"Note/{note.text}", note.time_s)
            sample = acquisition.samples if mark.sample is None else mark.sample
            acquisition.log("note", text=note.text, sample=sample)

    def _guard(self, on_key: Callable[[str], None] | None) -> None:
        """Pass keys on, but raise `Interrupted` at a halting key or lost EEG."""
        pressed = self.presses()
        for name in messages.HALTING:
            if any(key.name == name for key in pressed):
                raise Interrupted(name)
        if self.acquisition and self.acquisition.silent_s() > LOST_S:
            raise Interrupted(LOST)
        if on_key:
            for key in pressed:
                on_key(key.name)

    def wait_until(self, time_s: float, on_key: Callable[[str], None] | None = None) -> None:
        while True:
            self._guard(on_key)
            if (left_s := time_s - self.clock.now_s()) <= 1e-9:
                return
            self.clock.sleep(min(left_s, self.clock.poll_s))

    def wait(self, duration_s: float) -> None:
        self.wait_until(self.clock.now_s() + duration_s)

    def count_down(
        self, name: str, title: str, words: str, duration_s: float, sign: str = ""
    ) -> None:
        """Let time pass under a `sign`, or else under the seconds that are left."""
        end_s = self.clock.now_s() + duration_s

        def left_s() -> float:
            return max(end_s - self.clock.now_s(), 0.0)

        body = layout.countdown(
            words,
            lambda: sign or str(math.ceil(left_s())),
            lambda: 1 - left_s() / max(duration_s, 1e-9),
        )
        self.show(self.page(name, title, body, layout.HALT_HINTS, animated=True))
        self.wait_until(end_s)

    def listen(self, view: View, on_key: Callable[[Key], T | None]) -> T:
        """Show a view until `on_key` gives an answer. Nothing typed ahead counts."""
        self.presses()
        self.show(view)
        while True:
            for key in self.presses():
                if (answer := on_key(key)) is not None:
                    return answer
            self.clock.sleep(self.clock.poll_s)

    def ask(
        self, name: str, title: str, body: Body, hints: Mapping[str, str], animated: bool = False
    ) -> str:
        """Which of the keys in `hints` is pressed, unless it skips the step or ends the session."""
        view = self.page(name, title, body, hints, animated)
        answer = self.listen(view, lambda key: key.name if key.name in hints else None)
        obey_exits(answer)
        return answer

    def brief(self, name: str, title: str, *paragraphs: str) -> None:
        """Explain what comes next, until the person is ready."""
        self.ask(name, title, layout.prose(*paragraphs), layout.GO_SKIP_END)

    def attempt(self, action: Callable[[], T]) -> T:
        """Do something from its start, again and again, until nothing interrupts it."""
        while True:
            try:
                return action()
            except Interrupted as interruption:
                self.pause(interruption.reason)

    def pause(self, reason: str) -> None:
        """Wait until the person goes on, which they can only do while EEG arrives."""
        acquisition, (title, words) = self.acquisition, _REASONS[reason]
        assert acquisition is not None
        acquisition.mark(f"Rest/{title.lower()}")
        acquisition.log("pause", reason=reason)

        def flowing() -> bool:
            return acquisition.silent_s() < LOST_S / 2

        def fault() -> str:
            return "" if flowing() else acquisition.fault() or "Waiting for EEG…"

        def on_key(key: Key) -> bool | None:
            obey_exits(key.name)
            return (key.name == "return" and flowing()) or None

        body = layout.halted(title, words, fault, alarming=title != "Paused")
        self.listen(self.page("pause", "", body, layout.GO_SKIP_END, animated=True), on_key)
        for action in self.on_resume:
            action()
        acquisition.mark("Rest/resumed")

    def arrange(self, wanted: messages.Arrange) -> None:
        """Open these windows, and wait until they are there."""
        self.window = None
        self.screen.request(wanted)
        if problem := self._await(lambda: self.window).problem:
            raise InputError(problem)

    def measure_refresh(self, paced_hz: float | None) -> messages.Refresh:
        """The display takes no picture while it measures, so the reason is shown first."""
        self.busy("Measuring the screen's refresh rate")
        self._await(lambda: self._shown.serial == self._serial)
        self.refresh = None
        self.screen.request(messages.Measure(paced_hz))
        return self._await(lambda: self.refresh)

    def _await(self, answer: Callable[[], T | None]) -> T:
        """Attend to the display until it has given this answer."""
        while True:
            self.presses()
            if given := answer():
                return given
            self.clock.sleep(self.clock.poll_s)
