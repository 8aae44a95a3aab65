"""SmartRolling (Jiang et al. 2023): blinks confirm, a clench or a fist stops, the head steers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.agents.base import Agent, Briefing, Observation, Participant, new_eeg
from neurochair.agents.buffer import EEGBuffer
from neurochair.agents.decoders import foreign
from neurochair.agents.decoders.base import make_decoder, preprocessing_for
from neurochair.agents.gestures.decoders import BLINK_SITES, CNNSVM, SEInception
from neurochair.agents.gestures.light import LightDetector
from neurochair.agents.gestures.training_set import blink_windows, clench_ratio, find_triples
from neurochair.agents.gestures.triple import BlinkCounter, Rhythm
from neurochair.agents.held_out import HeldOut
from neurochair.agents.vision.forest import shipped_forest
from neurochair.agents.vision.heading import HeadTracker
from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError, require
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.gestures import (
    FIST,
    FOREHEAD,
    JAW_CLENCH,
    PAPER_CHANNELS,
    TRIPLE_BLINK,
    Mode,
    command_for,
    gesture_setup,
)
from neurochair.eeg.trials import Trials

WINDOW_S, STRIDE_S = 3.0, 1.0
CUES = {"trials_per_class": 18, "trial_s": (0.0, 3.0), "gap_s": 2.0}
_STOP_SHARE = 0.7  # of the network's output, for clench and fist together
_VETO_SHARE = 0.05  # a counted triple fails only if the CNN-SVM is sure that it is none
_DISARM_S = 0.5  # a blink can pass for a short clench, and must not disarm a standing chair


def decoder() -> SEInception:
    return SEInception()


class SmartRolling(Agent):
    """It sees the EEG, the IMU, the camera and the state of the interface, and no odometry.

    mode: "hands" lets a fist stop the chair too.
    camera: re-zero the IMU while rolling. Without it only arming does.
    networks: False leaves all to the light detector, which needs no torch and knows no fist.
    brake: let the light detector stop the chair. False waits for the network, as in the paper.
    rhythm: take only triples in the person's own rhythm. False keeps to the paper's rule alone.
    electrodes, paper_size, steps: see `SEInception`.
    """

    interface = "head"

    def __init__(
        self,
        mode: Mode = "head",
        camera: bool = True,
        networks: bool = True,
        brake: bool = True,
        rhythm: bool = True,
        electrodes: int = 8,
        paper_size: bool = False,
        steps: int = 150,
    ) -> None:
        if not networks and (mode == "hands" or not brake):
            raise InputError("Without the networks only the brake stops the chair, in head mode.")
        if electrodes < 1 or steps < 1:
            raise InputError("The networks need at least one electrode and one step of training.")
        if camera:
            require("cv2", "vision")
        self.setup, self.interface_options = gesture_setup(mode), {"mode": mode}
        self.sensors = ("imu", "camera") if camera else ("imu",)
        self._stops = (JAW_CLENCH, FIST) if mode == "hands" else (JAW_CLENCH,)
        self._brakes, self._keeps_rhythm = brake, rhythm
        size: dict[str, Any] = {"paper_size": paper_size, "steps": steps}
        both = {
            "blinks": CNNSVM(blinks=True, sites=(*FOREHEAD, *BLINK_SITES), **size),
            "events": SEInception(electrodes=electrodes, **size),
        }
        self._templates = both if networks else {}
        self._rhythm: Rhythm | None = None
        self.held_out: HeldOut | None = None

    def _check(self, briefing: Briefing) -> None:
        if briefing.interface != "head":
            raise InputError(f"smartrolling needs the head interface, not {briefing.interface}.")
        classes = briefing.setup.classes
        if missing := [name for name in (TRIPLE_BLINK, *self._stops) if name not in classes]:
            raise InputError(
                f"smartrolling needs trials of {' and '.join(missing)}, "
                f"but this person's classes are {', '.join(classes)}."
            )
        if self._templates:
            require("torch", "deep")
        setup = briefing.setup
        self._decoders = {k: make_decoder(made, setup) for k, made in self._templates.items()}
        self._inputs = {k: preprocessing_for(made, setup) for k, made in self._decoders.items()}

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        self._check(briefing)
        trials = participant.trials(**CUES)
        found = find_triples(trials)
        ratio, heard = clench_ratio(trials)
        self._settings = {**found.settings, "clench_ratio": ratio}
        self.notes = ()
        if heard < 0.9:
            self.notes += (f"The brake heard only {heard:.0%} of the calibration's clenches.",)
        if self._decoders:
            self._decoders["blinks"].fit(*blink_windows(trials, found, self._inputs["blinks"]))
            self._learn_events(trials, self._inputs["events"])
        self._rhythm = Rhythm.of([triple for _, triple in found.triples])

    def _learn_events(self, trials: Trials, preprocessing: Preprocessing) -> None:
        # In use a gesture enters the window from its end, so the first ones hold just 1 s of it.
        start_s, end_s = trials.trial_s
        early = replace(trials, trial_s=(min(start_s + STRIDE_S, end_s) - WINDOW_S, end_s))
        windows = early.windows(preprocessing, WINDOW_S, STRIDE_S)
        network = self._decoders["events"]
        folds = foreign.fit(network, windows, {}, calibrate=False, hold_out=True)
        self.held_out = HeldOut.of(folds, windows, WINDOW_S, {})
        offered = preprocessing.channels
        kept = ", ".join(offered[row] for row in network.stages_[-1]["rows"])
        self.notes += (f"Of {len(offered)} electrodes, the network kept {kept}.",)
        if {name.lower() for name in offered} != {name.lower() for name in PAPER_CHANNELS}:
            self.notes += (f"It chose from {', '.join(offered)}, which are not the paper's 16.",)

    def state(self) -> dict[str, Any]:
        fitted = {  # with what decides the shape of its network
            key: {k: v for k, v in vars(made).items() if k.endswith("_") or k == "paper_size"}
            for key, made in self._decoders.items()
        }
        light = {"rhythm": self._rhythm, "light": self._settings}
        held_out = self.held_out and self.held_out._asdict()
        return {**light, "decoders": fitted, "notes": self.notes, "held_out": held_out}

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        self._check(briefing)
        for key, made in self._decoders.items():
            if key not in state["decoders"]:
                raise InputError("The model was calibrated without the networks. Calibrate again.")
            vars(made).update(state["decoders"][key])
        self._rhythm, self._settings = Rhythm(*state["rhythm"]), state["light"]
        self.notes = tuple(state["notes"])
        self.held_out = HeldOut(**state["held_out"]) if state.get("held_out") else None

    def reset(self, briefing: Briefing, rng: np.random.Generator) -> None:
        if self._rhythm is None:
            raise InputError("Calibrate the agent, or load a model, before it drives.")
        setup, self._tick_s = briefing.setup, briefing.tick_s
        self._light = LightDetector(setup.channels, setup.rate_hz, setup.mains_hz, **self._settings)
        self._counter = BlinkCounter(self._rhythm if self._keeps_rhythm else None)
        self._buffers = {k: EEGBuffer(made, setup, WINDOW_S) for k, made in self._inputs.items()}
        self.head = HeadTracker(
            shipped_forest() if "camera" in self.sensors else None, self._tick_s
        )
        self._stride = round(STRIDE_S / self._tick_s)
        self._ticks = self._clenched = self._quiet = 0

    def act(self, observation: Observation) -> Decision:
        self._ticks += 1
        self._quiet -= 1
        self.head.push(observation)
        for buffer in self._buffers.values():
            buffer.push(observation)
        return replace(self._decide(observation), wants_picture=self.head.wants_picture)

    def _decide(self, observation: Observation) -> Decision:
        if not observation["eeg_ok"][0]:
            self._light.restart()
            self._counter.clear()
            return Decision()
        ready, moving = observation["interface"][:2]
        armed, under_way = observation["armed"][0], moving or not ready
        blinks, _, clench = self._light.push(new_eeg(observation))
        self._clenched = self._clenched + 1 if clench and self._brakes else 0
        if self._quiet <= 0 and self._wants_stop(under_way, armed):
            self._quiet = self._stride
            self._counter.clear()
            return Decision(Command.STOP)
        triples = [self._counter.add(blink) for blink in blinks]
        if under_way:
            self._counter.clear()
        elif any(triples) and self.head.still and self._confirmed():
            return self._confirm(armed)
        return Decision()

    def _wants_stop(self, under_way: bool, armed: bool) -> bool:
        if not under_way:
            return armed and self._clenched * self._tick_s >= _DISARM_S
        if self._clenched:
            return True
        due = self._decoders and self._ticks % self._stride == 0
        return bool(due) and self._share("events", self._stops) > _STOP_SHARE

    def _confirmed(self) -> bool:
        return not self._decoders or self._share("blinks", (True,)) > _VETO_SHARE

    def _share(self, key: str, classes: tuple[Any, ...]) -> float:
        if (window := self._buffers[key].window(WINDOW_S)) is None:
            return 0.0
        made = self._decoders[key]
        return float(made.predict_proba(window[None])[0, np.isin(made.classes_, classes)].sum())

    def _confirm(self, armed: bool) -> Decision:
        self._counter.clear()
        self._quiet = 0
        if not armed:
            self.head.zero()
        angle_deg = self.head.angle_deg
        if (command := command_for(angle_deg)) is Command.FORWARD:
            return Decision(command)
        self.head.turned(angle_deg)
        return Decision(command, angle_deg=angle_deg)
