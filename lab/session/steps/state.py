"""What the steps of one session share, and the terms on which its targets flicker."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from neurochair.eeg.commands import Command
from neurochair.envs.rendering import theme
from neurochair.lab.session.display.flicker import too_fast
from neurochair.lab.session.display.messages import Stimuli, Target
from neurochair.lab.session.plan import Plan
from neurochair.lab.session.recording.acquisition import Acquisition
from neurochair.lab.session.screens import layout
from neurochair.lab.session.screens.cues import TARGETS
from neurochair.lab.session.steps.controller import ScreenController

RISKIEST_FROM_HZ = 15.0
_WARNING = (
    "The targets will flicker. Flicker can cause a seizure, even in someone who has never had one.",
    "Do not go on if you or a close relative has epilepsy, or if flashing light has ever made you "
    "unwell. This holds for everyone who can see the screen.",
    "Esc ends the flicker at once. Press it if you feel dizzy or odd, or see anything unusual.",
)


@dataclass
class SessionState:
    """may_flicker: the screen's timing is steady, and the warnings were accepted.

    head_rad: the head's yaw against the seat, if the agent is steered by it.
    first_index: the first fatigue index that was measured.
    """

    controller: ScreenController
    plan: Plan
    acquisition: Acquisition
    folder: Path
    head_rad: Callable[[], float] | None = None
    may_flicker: bool = False
    first_index: float | None = None

    @property
    def frequencies_hz(self) -> dict[Command, float]:
        """Of each target on the screen."""
        setup = self.plan.setup
        if self.plan.protocol.display.stimulus == "external":
            return {}
        by_class = setup.frequencies_hz
        return {c: by_class[k] for c, k in setup.tasks.items() if k in by_class and c in TARGETS}

    def stimuli(self, flicker: bool) -> Stimuli:
        display = self.plan.protocol.display
        areas = {c: (*area.topleft, *area.size) for c, area in TARGETS.items()}
        targets = tuple(Target(hz, areas[c]) for c, hz in self.frequencies_hz.items())
        checkerboard = display.stimulus == "checkerboard"
        return Stimuli(targets, checkerboard, display.gamma, flicker and self.may_flicker)

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.plan.protocol.seed, *purpose.encode()])


def clear_flicker(state: SessionState) -> None:
    """Measure the screen and give the warnings. Live EEG cannot go on without flicker."""
    controller, frequencies_hz = state.controller, list(state.frequencies_hz.values())
    if not frequencies_hz:
        return
    live = state.acquisition.info.origin == "live"
    without = {} if live else {"return": "go on without flicker"}
    while True:
        controller.show(
            controller.page("timing", "One moment", layout.prose("Measuring the screen."), {})
        )
        refresh = controller.measure_refresh(state.plan.protocol.display.paced_hz)
        problem = refresh.problem or too_fast(frequencies_hz, refresh.rate_hz)
        state.acquisition.log("refresh", **refresh._replace(problem=problem)._asdict())
        if not problem:
            break
        cure = (
            "Turn vertical sync on and variable refresh off, use one screen of this computer, "
            "and close other programs."
        )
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
