"""Driving: the shared episode loop, paced by the EEG, with a stop key and a chassis to arm."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from neurochair.agents.assist.shared import ONLY_ASSISTED
from neurochair.agents.model import save_model
from neurochair.eeg.commands import REST, Command
from neurochair.eeg.errors import InputError
from neurochair.eeg.trials import Trials
from neurochair.envs.base import BrainEnv
from neurochair.envs.rendering import theme
from neurochair.hardware.line import ChassisError
from neurochair.hardware.placing import where_to_put
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run.log import RunWriter
from neurochair.lab.run.measures import MEASURES, shown
from neurochair.lab.session.display.messages import View
from neurochair.lab.session.recording.journal import GrowingFile
from neurochair.lab.session.screens import layout
from neurochair.lab.session.screens.drive import Cockpit, Outfit
from neurochair.lab.session.sections import PRACTICE
from neurochair.lab.session.steps.arming import arm
from neurochair.lab.session.steps.controller import Ended, Interrupted, Skipped
from neurochair.lab.session.steps.person import ArrivingEEG, SessionPerson, SessionTestbed
from neurochair.lab.session.steps.state import SessionState
from neurochair.lab.session.steps.tiring import fatigue_index

POSES, MODEL = "poses.csv", "model.npz"
_HEADLINE = ("on_road_share", "time_s", "collisions", "mean_lateral_m", "commands", "accuracy")
_INDEX_EVERY_S, _INDEX_OVER_S = 2.0, 60.0
_LEAST_INDEX_S = 10.0
_PRACTICE_SEED = 1_000_000  # added to the protocol's, so that no drive repeats the practice
_ARROWS = {Command.LEFT: "←", Command.FORWARD: "↑", Command.RIGHT: "→", Command.STOP: "↓"}


class Poses(GrowingFile):
    """A row for each tick of all the drives of a session, which `drives` counts."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder / POSES)
        self.append(b"sample,drive,time_s,x_m,y_m,heading_rad,speed_mps,command\n")
        self.drives = 0


class Driving:
    """The drives of `state.plan`, which in a study is that of one condition.

    chassis: the serial body, open and not armed, if the protocol asks for one.
    part: what the subject is told in place of a condition's name.
    """

    def __init__(
        self,
        state: SessionState,
        trials: Trials | None,
        chassis: SerialBody | None,
        poses: Poses,
        part: str = "",
    ) -> None:
        self._state, self._controller, self._chassis = state, state.controller, chassis
        self._person = SessionPerson(state, ArrivingEEG(state, self._wait_until), trials)
        self._view: str = state.plan.protocol.drive.view
        self._poses, self._part = poses, part
        self._exit: Skipped | Ended | None = None
        self._turned_rad = self._yaw_rad = self._ahead_rad = 0.0
        self._practice = self._seen = False
        self._warning: list[str] = []

    def hold(self) -> None:
        """Calibrate the agent and let the person drive. A failure is shown, and logged."""
        state, controller, protocol = self._state, self._controller, self._state.plan.protocol
        controller.busy("Calibrating the agent")
        given: dict[str, Any] = {"body": self._chassis} if self._chassis else {}
        if state.head_rad:
            given["head_yaw_rad"] = partial(self._read_yaw, state.head_rad)
        settings = state.plan.run_settings(person=self._person, **given)
        self._folder = state.folder / (state.condition or "")
        try:
            with SessionTestbed(settings) as testbed:
                save_model(testbed.model(), self._folder / MODEL)
                if warning := (testbed.facts()["calibration"] or {}).get("warning"):
                    state.acquisition.log("problem", text=warning, fatal=False)
                    self._warning = [warning]
                if state.condition and protocol.study.practice_s:
                    with suppress(Skipped):
                        self._practise(testbed)
                    self._exit, self._practice = None, False
                self._drive(testbed)
        except (InputError, ChassisError) as error:
            state.acquisition.log("problem", text=f"Driving ended early. {error}", fatal=True)
            safe = "The body is stopped, and the recording is safe."
            page = layout.prose(str(error), safe, accent=theme.RED)
            hints = {"return": "go to the next step", "q": "end the session"}
            controller.ask("problem", "Driving cannot go on", page, hints)

    def _practise(self, testbed: SessionTestbed) -> None:
        protocol, self._practice = self._state.plan.protocol, True
        writer = RunWriter(self._folder / PRACTICE, testbed)
        title = f"{self._part}: practice, which does not count"
        self._episode(testbed, writer, protocol.seed + _PRACTICE_SEED, title)

    def _read_yaw(self, head_rad: Callable[[], float]) -> float:
        """From the drive's start. The real seat stands still, so the chair's turns are added."""
        self._yaw_rad = self._turned_rad + head_rad() - self._ahead_rad
        return self._yaw_rad

    def _drive(self, testbed: SessionTestbed) -> None:
        protocol, writer = self._state.plan.protocol, RunWriter(self._folder, testbed)
        for k in range(drives := protocol.drive.episodes):
            title = f"{self._part}: drive {k + 1} of {drives}" if self._part else "Ready to drive"
            self._show_result(self._episode(testbed, writer, protocol.seed + k, title))

    def _episode(self, testbed: SessionTestbed, writer: RunWriter, seed: int, title: str) -> dict:
        state, acquisition = self._state, self._state.acquisition
        self._agent, self._env = testbed.agent, testbed.env
        self._controller.brief("briefing", title, *self._briefing(), *self._warning)
        if self._chassis:
            self._env.reset(seed=seed)  # to learn the start that this seed draws
            scene, pose = self._env.scene, self._env.frame().pose
            arm(state, self._chassis, where_to_put(self._chassis, scene.plan or scene.road, pose))
        if state.head_rad and state.plan.protocol.head.kind != "mouse":  # its zero is arbitrary
            self._ahead_rad = 0.0 if math.isnan(now_rad := state.head_rad()) else now_rad
        self._poses.drives, self._turned_rad = self._poses.drives + 1, 0.0
        if state.condition:
            acquisition.mark(f"Condition/{state.condition}{f' {PRACTICE}' * self._practice}")
        acquisition.mark("Intent/rest" if self._person.keyboard else "Drive/start")
        result = writer.episode(seed, self._observe)
        acquisition.mark("Rest/end")
        facts = {
            "condition": state.condition,
            "practice": self._practice,
            "number": self._poses.drives,
        }
        acquisition.log("drive", result=result, cut_short=self._exit is not None, **facts)
        state.driven |= set() if self._practice else {state.condition}
        if self._chassis:
            self._chassis.emergency_stop()
        if self._exit:
            raise self._exit
        return result

    def _briefing(self) -> list[str]:
        plan = self._state.plan
        aim = {
            "indoor": "Drive the chair to the green goal.",
            "uroad": "The car moves by itself. Steer it along the centre line.",
            "fatigue": "Give each command that is shown.",
        }[plan.protocol.drive.task]
        how = plan.paradigm.driving
        if self._person.keyboard and plan.tracks_head:
            how += " Hold ↑ to blink, and C to clench."
        elif self._person.keyboard:
            how = (
                "Hold an arrow key, and the simulated person thinks that command. The agent sees "
                "only their EEG: it needs a few seconds, and it makes mistakes."
            )
        elif self._state.acquisition.info.origin != "live":
            how = "This EEG runs on whatever happens on the screen, so nobody is steering."
        if plan.tracks_head and plan.protocol.head.kind == "mouse":
            how += " The mouse turns the head."
        if (interface := self._env.interface).name in ONLY_ASSISTED:
            aim += f" {interface.summary}."
            if len(moves := [c for c in interface.commands if c is not Command.REST]) == 1:
                aim += f" To pick, give the command “{moves[0]}”."
        switch = "A clench stops the chair. " * plan.protocol.drive.stop_switch
        return [aim, how, f"{switch}Space pauses. Esc stops everything at once."]

    def _keys(self) -> dict[str, str]:
        """What is held to make a synthetic subject do something."""
        if not self._person.keyboard:
            return {}
        if self._state.plan.tracks_head:
            return {"↑": "hold to blink", "c": "clench"}
        signs = (sign for command, sign in _ARROWS.items() if command in self._person.setup.tasks)
        clench = {"c": "clench"} if self._state.plan.protocol.drive.stop_switch else {}
        return {" ".join(signs): "hold to think", **clench}

    def _observe(self, env: BrainEnv) -> None:
        state, acquisition, frame = self._state, self._state.acquisition, env.frame()
        if env.time_s == 0:
            outfit = Outfit(
                state.targets,
                state.plan.protocol.display,
                acquisition.info.origin,
                self._keys(),
                self._person.intent_known,
                env.interface.name in ONLY_ASSISTED,
            )
            now_s = self._controller.clock.now_s
            state.cockpit = self._cockpit = Cockpit(env.scene, outfit, now_s, self._view)
            self._indexed_s, self._start_rad = -math.inf, frame.pose.heading_rad
        self._turned_rad = frame.pose.heading_rad - self._start_rad
        if self._practice and env.time_s >= state.plan.protocol.study.practice_s:
            env.cut_short()
        if tracker := getattr(getattr(self._agent, "agent", self._agent), "head", None):
            self._cockpit.head_deg = math.nan if math.isnan(self._yaw_rad) else tracker.angle_deg
        self._cockpit.add(frame)
        if env.time_s == 0:
            self._show_cockpit()
        if command := frame.decision.command or "":
            acquisition.mark(f"Command/{command}")
        numbers = ",".join(f"{value:.4f}" for value in (*frame.pose, frame.speed_mps))
        row = f"{max(acquisition.samples - 1, 0)},{self._poses.drives},{frame.time_s},"
        self._poses.append(f"{row}{numbers},{command}\n".encode())
        if env.time_s - self._indexed_s >= _INDEX_EVERY_S:
            self._indexed_s, recent = env.time_s, acquisition.recent(_INDEX_OVER_S)
            if recent.duration_s >= _LEAST_INDEX_S and (index := fatigue_index(recent)):
                state.first_index = state.first_index or index
                self._cockpit.fatigue = index, state.first_index

    def _show_cockpit(self) -> None:
        self._seen = False
        self._controller.show(View("drive", self._cockpit.paint, True, self._state.stimuli(True)))

    def _on_key(self, name: str) -> None:
        if name == "v":
            self._cockpit.turn()
            self._view = self._cockpit.view

    def _wait_until(self, time_s: float) -> bool:
        """Pass a tick. A pause is spent in here, so the episode's own time stands still."""
        if self._exit:
            return False
        try:
            try:
                if not self._seen:  # nobody drives blind while the first picture is painted
                    self._seen = bool(self._controller.until_shown(self._on_key))
                self._controller.wait_until(time_s, self._on_key)
                return True
            except Interrupted as interruption:
                self._env.halt()
                self._controller.pause(interruption.reason)
                arm(self._state, self._chassis, "Leave it where it stopped: the drive goes on.")
                self._person.signalled, self._person.task = Command.REST, REST  # as was marked
                self._show_cockpit()
        except (Skipped, Ended) as leaving:
            self._env.cut_short()
            self._exit = leaving
        return False

    def _show_result(self, result: dict) -> None:
        task = self._state.plan.protocol.drive.task
        keys = [key for key in shown(task, result) if key in _HEADLINE and result[key] is not None]
        figures = {MEASURES[key].label: MEASURES[key].text(result[key]) for key in keys}
        title = "You made it" if result["success"] else "The drive is over"
        unknown = "There is no accuracy, as nothing but the EEG tells what was meant."
        body = layout.results(
            figures, *[unknown] * (result["accuracy"] is None and result["commands"] > 0)
        )
        self._controller.ask("result", title, body, {"return": "go on", "q": "end the session"})
