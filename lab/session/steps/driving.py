"""Driving: the shared episode loop, paced by the EEG, with a stop key and a chassis to arm."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

from neurochair.agents.model import save_model
from neurochair.eeg.commands import REST, Command
from neurochair.eeg.errors import InputError
from neurochair.eeg.trials import Trials
from neurochair.envs.base import BrainEnv
from neurochair.envs.rendering import theme
from neurochair.hardware.line import ChassisError
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run.log import RunWriter
from neurochair.lab.run.measures import MEASURES, shown
from neurochair.lab.session.display.messages import STOP, Key, View
from neurochair.lab.session.recording.journal import GrowingFile
from neurochair.lab.session.screens import layout
from neurochair.lab.session.screens.drive import Cockpit
from neurochair.lab.session.steps.controller import Ended, Interrupted, Skipped, obey_exits
from neurochair.lab.session.steps.person import ArrivingEEG, SessionPerson, SessionTestbed
from neurochair.lab.session.steps.state import SessionState
from neurochair.lab.session.steps.tiring import fatigue_index

POSES, MODEL = "poses.csv", "model.npz"
_HEADLINE = ("time_s", "collisions", "mean_lateral_m", "commands", "accuracy")
_INDEX_EVERY_S, _INDEX_OVER_S = 2.0, 60.0
_LEAST_INDEX_S = 10.0
_ARROWS = {Command.LEFT: "←", Command.FORWARD: "↑", Command.RIGHT: "→", Command.STOP: "↓"}


class Driving:
    """chassis: the serial body, open and not armed, if the protocol asks for one."""

    def __init__(
        self, state: SessionState, trials: Trials | None, chassis: SerialBody | None
    ) -> None:
        self._state, self._controller, self._chassis = state, state.controller, chassis
        self._person = SessionPerson(state, ArrivingEEG(state, self._wait_until), trials)
        self._first_person = state.plan.protocol.drive.view == "first-person"
        self._exit: Skipped | Ended | None = None
        self._heading_rad = self._yaw_rad = 0.0

    def hold(self) -> None:
        """Calibrate the agent and let the person drive. A failure is shown, and logged."""
        state, controller = self._state, self._controller
        controller.busy("Calibrating the agent")
        given: dict[str, Any] = {"body": self._chassis} if self._chassis else {}
        if state.head_rad:
            given["head_yaw_rad"] = partial(self._read_yaw, state.head_rad)
        try:
            with SessionTestbed(state.plan.run_settings(person=self._person, **given)) as testbed:
                save_model(testbed.model(), state.folder / MODEL)
                self._drive(testbed)
        except (InputError, ChassisError) as error:
            state.acquisition.log("problem", text=f"Driving ended early. {error}")
            page = layout.prose(str(error), "The recording is safe.", accent=theme.RED)
            controller.ask("problem", "Driving cannot go on", page, {"return": "go on"})

    def _read_yaw(self, head_rad: Callable[[], float]) -> float:
        """In the room. The real seat stays where it is, so the chair's turns are added."""
        self._yaw_rad = self._heading_rad + head_rad()
        return self._yaw_rad

    def _drive(self, testbed: SessionTestbed) -> None:
        state, protocol = self._state, self._state.plan.protocol
        self._agent = testbed.agent
        self._env, writer = testbed.env, RunWriter(state.folder, testbed)
        with closing(GrowingFile(state.folder / POSES)) as self._poses:
            self._poses.append(b"sample,drive,time_s,x_m,y_m,heading_rad,speed_mps,command\n")
            for self._number in range(1, protocol.drive.episodes + 1):
                self._controller.brief("briefing", "Ready to drive", *self._briefing())
                self._arm()
                state.acquisition.mark("Intent/rest" if self._person.keyboard else "Drive/start")
                result = writer.episode(protocol.seed + self._number - 1, self._observe)
                state.acquisition.mark("Rest/end")
                state.acquisition.log("drive", result=result, cut_short=self._exit is not None)
                if self._chassis:
                    self._chassis.emergency_stop()
                if self._exit:
                    raise self._exit
                self._show_result(result)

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

    def _arm(self) -> None:
        """Only the word, typed after the question is shown, arms a chassis."""
        if self._chassis is None or self._chassis.armed:
            return
        controller, typed = self._controller, ""
        port, limits = self._state.plan.protocol.chassis.port, self._chassis.chassis.limits

        def view() -> View:
            body = layout.prose(
                f"The chassis on {port} will drive at up to {limits.speed_mps:g} m/s, blind to "
                "real obstacles. Clear the floor and keep its stop switch in reach.",
                f"Type ARM, then Enter:  {typed}_",
                accent=theme.RED,
            )
            return controller.page(
                "arming", "Arm the chassis?", body, {**layout.GO_SKIP_END, "return": "arm"}
            )

        def on_key(key: Key) -> bool | None:
            nonlocal typed
            obey_exits(key.name)
            if key.name == "return" and typed == "ARM":
                return True
            typed = (typed + key.name.upper())[-8:] if len(key.name) == 1 else ""
            controller.show(view())
            return None

        controller.listen(view(), on_key)
        self._chassis.release()
        self._chassis.arm()
        self._state.acquisition.mark("Drive/armed")

    def _observe(self, env: BrainEnv) -> None:
        state, acquisition, frame = self._state, self._state.acquisition, env.frame()
        if env.time_s == 0:
            self._cockpit = Cockpit(
                env.scene,
                state.frequencies_hz,
                acquisition.info.origin,
                self._controller.clock.now_s,
                first_person=self._first_person,
                keys=self._keys(),
                intent_known=self._person.intent_known,
            )
            self._indexed_s = -math.inf
        self._heading_rad = frame.pose.heading_rad
        if tracker := getattr(getattr(self._agent, "agent", self._agent), "head", None):
            self._cockpit.head_deg = math.nan if math.isnan(self._yaw_rad) else tracker.angle_deg
        self._cockpit.add(frame)
        if env.time_s == 0:
            self._show_cockpit()
        if command := frame.decision.command or "":
            acquisition.mark(f"Command/{command}")
        numbers = ",".join(f"{value:.4f}" for value in (*frame.pose, frame.speed_mps))
        row = (
            f"{max(acquisition.samples - 1, 0)},{self._number},{frame.time_s},{numbers},{command}\n"
        )
        self._poses.append(row.encode())
        if env.time_s - self._indexed_s >= _INDEX_EVERY_S:
            self._indexed_s, recent = env.time_s, acquisition.recent(_INDEX_OVER_S)
            if recent.duration_s >= _LEAST_INDEX_S and (index := fatigue_index(recent)):
                state.first_index = state.first_index or index
                self._cockpit.fatigue = index, state.first_index

    def _show_cockpit(self) -> None:
        self._controller.show(View("drive", self._cockpit.paint, True, self._state.stimuli(True)))

    def _on_key(self, name: str) -> None:
        if name == "v":
            self._cockpit.first_person = self._first_person = not self._first_person

    def _wait_until(self, time_s: float) -> bool:
        """Pass a tick. A pause is spent in here, so the episode's own time stands still."""
        if self._exit:
            return False
        try:
            try:
                self._controller.wait_until(time_s, self._on_key)
                return True
            except Interrupted as interruption:
                self._env.halt()
                if self._chassis and interruption.reason == STOP:
                    self._chassis.emergency_stop()
                self._controller.pause(interruption.reason)
                self._arm()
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
        body = layout.results(figures, *[unknown] * (result["accuracy"] is None))
        self._controller.ask("result", title, body, {"return": "go on", "q": "end the session"})
