"""What the steps of one session share, and the terms on which its targets flicker."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.envs.rendering import theme
from neurochair.lab.session.display.flicker import too_fast
from neurochair.lab.session.display.messages import DARK, Arranged, Size, Stimuli, Target
from neurochair.lab.session.display.placing import target_areas, targets_fit, to_degrees, to_pixels
from neurochair.lab.session.plan import Plan
from neurochair.lab.session.recording.acquisition import Acquisition
from neurochair.lab.session.screens import layout
from neurochair.lab.session.screens.cues import Targets
from neurochair.lab.session.screens.drive import Cockpit
from neurochair.lab.session.steps.controller import ScreenController

RISKIEST_FROM_HZ = 15.0
_WARNING = (
    "The targets will flicker. Flicker can cause a seizure, even in someone who has never had one.",
    "Do not go on if you or a close relative has epilepsy, or if flashing light has ever made you "
    "unwell. This holds for everyone who can see the screen.",
    "Esc ends the flicker at once. Press it if you feel dizzy or odd, or see anything unusual.",
)
_STEADY_IT = (
    "Turn vertical sync on and variable refresh off, and close other programs. Do not use a "
    "mirrored or remote screen."
)


@dataclass
class SessionState:
    """may_flicker: the screen's timing is steady, and the warnings were accepted.

    head_rad: the head's yaw against the seat, if the agent is steered by it.
    first_index: the first fatigue index that was measured.
    condition, cockpit: those of the drive under way. driven: the conditions that had a drive.
    """

    controller: ScreenController
    plan: Plan
    acquisition: Acquisition
    folder: Path
    head_rad: Callable[[], float] | None = None
    may_flicker: bool = False
    first_index: float | None = None
    condition: str | None = None
    cockpit: Cockpit | None = None
    driven: set[str | None] = field(default_factory=set)

    @contextmanager
    def under(self, condition: str | None) -> Iterator[None]:
        """Meanwhile `plan` is that of this condition."""
        whole = self.plan
        self.plan, self.condition = whole.conditions[condition] if condition else whole, condition
        try:
            yield
        finally:
            self.plan, self.condition, self.cockpit = whole, None, None

    @property
    def targets(self) -> Targets:
        return Targets(self.plan.frequencies_hz, target_px(self.plan, self.controller.window))

    def stimuli(self, cued: bool) -> Stimuli:
        """During a cue or a drive the targets flicker if they may, and the patch lights up."""
        display, (by_command, size_px) = self.plan.protocol.display, self.targets
        targets = tuple(Target(hz, command=command) for command, hz in by_command.items())
        flicker, patch = cued and self.may_flicker, None
        if display.photodiode:
            patch = Target(targets[0].frequency_hz if flicker else 0.0) if cued else DARK
        checkerboard = display.stimulus == "checkerboard"
        return Stimuli(
            targets, checkerboard, display.gamma, flicker, display.fixation, size_px, patch
        )

    def rng(self, purpose: str) -> np.random.Generator:
        """Its numbers differ between subjects and between their sessions."""
        protocol = self.plan.protocol
        who = f"{purpose}/{protocol.subject}".encode()
        return np.random.default_rng([protocol.seed, protocol.session or 1, *who])


def target_px(plan: Plan, window: Arranged | None) -> Size | None:
    """The targets' size, if the protocol gives it in degrees."""
    display = plan.protocol.display
    if not (window and display.target_deg and display.distance_cm and display.width_cm):
        return None
    geometry = display.distance_cm, window.monitor_px / display.width_cm
    return to_pixels(display.target_deg[0], *geometry), to_pixels(display.target_deg[1], *geometry)


def check_targets(plan: Plan, window: Arranged | None) -> None:
    size_px = target_px(plan, window)
    if window and size_px and not targets_fit(window.size, size_px, list(plan.frequencies_hz)):
        raise InputError(
            f"Targets of {size_px[0]} by {size_px[1]} pixels do not fit a window of "
            f"{window.size[0]} by {window.size[1]}. Lower target_deg, sit closer or use fullscreen."
        )


def _log_sizes(state: SessionState) -> None:
    display, window = state.plan.protocol.display, state.controller.window
    if window and display.distance_cm and display.width_cm:
        geometry = display.distance_cm, window.monitor_px / display.width_cm
        areas = target_areas(window.size, state.targets.size_px)
        sizes = {
            c: [to_degrees(px, *geometry) for px in areas[c].size]
            for c in state.plan.frequencies_hz
        }
        state.acquisition.log("targets", size_deg=sizes)


def clear_flicker(state: SessionState) -> None:
    """Measure the screen and give the warnings. Live EEG cannot go on without flicker."""
    controller, frequencies_hz = state.controller, list(state.plan.frequencies_hz.values())
    if not frequencies_hz:
        return
    _log_sizes(state)
    live = state.acquisition.info.origin == "live"
    without = {} if live else {"return": "go on without flicker"}
    while True:
        refresh = controller.measure_refresh(state.plan.protocol.display.paced_hz)
        problem = refresh.problem or too_fast(frequencies_hz, refresh.rate_hz)
        state.acquisition.log("refresh", **refresh._replace(problem=problem)._asdict())
        if not problem:
            break
        cure = _STEADY_IT if refresh.problem else "Choose lower frequencies, or a faster screen."
        after = (
            "" if live else "This EEG does not depend on the screen: the targets can stay still."
        )
        body = layout.prose(problem, cure, after, accent=theme.AMBER)
        hints = {**without, "r": "measure again", "q": "end the session"}
        if (
            controller.ask("untimed", "This screen cannot flicker accurately", body, hints)
            == "return"
        ):
            return
    warnings: dict[str, tuple[str, ...]] = {"Warning: flickering light": _WARNING}
    if risky := [f"{hz:g}" for hz in sorted(frequencies_hz) if hz > RISKIEST_FROM_HZ]:
        warnings["Warning: flicker above 15 Hz"] = (
            f"This session flickers at {' and '.join(risky)} Hz. The risk of a seizure is "
            "greatest from 15 to 25 Hz, and no frequency is safe for everyone.",
            "Go on only if your study's screening and approval cover this.",
        )
    for title, paragraphs in warnings.items():
        body = layout.prose(*paragraphs, accent=theme.RED)
        hints = {"y": "I accept", **without, "q": "end the session"}
        accepted = controller.ask("warning", title, body, hints) == "y"
        state.acquisition.log("warning", title=title, accepted=accepted)
        if not accepted:
            return
    state.may_flicker = True
