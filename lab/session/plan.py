"""A protocol made definite, and checked, before anyone has sat through anything."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.agents import catalog
from neurochair.agents.base import Agent, Briefing, Participant
from neurochair.agents.gestures.light import LightDetector
from neurochair.agents.model import Model, check_fit, load_model
from neurochair.eeg.commands import MOVES, REST, Command
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.setup import Setup
from neurochair.eeg.trials import Trials
from neurochair.envs.base import TICK_S
from neurochair.envs.interfaces import make_interface
from neurochair.envs.interfaces.base import Interface
from neurochair.envs.interfaces.chair import ChairInterface
from neurochair.hardware.live.base import DeviceInfo
from neurochair.lab.run import RunSettings
from neurochair.lab.run.assembly import assemble, indoor_interface
from neurochair.lab.run.calibration import pool_dataset
from neurochair.lab.session.group.order import order_of
from neurochair.lab.session.paradigms import (
    AGENT_OPTIONS,
    PAPER_TIMINGS,
    PARADIGMS,
    Paradigm,
    Timing,
)
from neurochair.lab.session.protocol import SessionProtocol, check_frequencies
from neurochair.sim.bodies import CHAIR
from neurochair.sim.floorplan import load_plan
from neurochair.sim.road import Road, load_road

_WITHOUT_EEG = ("oracle", "random")
_INTERFACES = {"uroad": "wheel", "fatigue": "answers"}


@dataclass(frozen=True)
class Plan:
    """setup: the classes to calibrate. Without a device, its channels are the agent's.

    conditions: the plan of each, with only the classes that it drives by.
    """

    protocol: SessionProtocol
    paradigm: Paradigm
    setup: Setup
    timing: Timing
    decoder: str
    window_s: float
    follows_source: bool = False  # the source's markers give the trials, not our cues
    tracks_head: bool = False
    conditions: Mapping[str, "Plan"] = field(default_factory=dict)

    @property
    def frequencies_hz(self) -> dict[Command, float]:
        """Of each target on the screen."""
        by_class = {} if self.protocol.display.stimulus == "external" else self.setup.frequencies_hz
        return {c: by_class[k] for c, k in self.setup.tasks.items() if k in by_class and c in MOVES}

    @property
    def trial_s(self) -> tuple[float, float]:
        return self.timing.skip_s, self.timing.task_s

    def described(self) -> dict[str, Any]:
        """The protocol, and under `planned` what it leaves to the agent and the paradigm."""
        planned = {"classes": self.setup.classes, **self.timing._asdict(), "decoder": self.decoder}
        planned |= {"order": order_of(self.protocol)} if self.conditions else {}
        given = self.protocol.model_dump(mode="json", exclude_none=True)
        return {**given, "frequencies_hz": self.setup.frequencies_hz, "planned": planned}

    def run_settings(self, **given: Any) -> RunSettings:
        return _run_settings(self.protocol, **given)


def _run_settings(protocol: SessionProtocol, **given: Any) -> RunSettings:
    drive = protocol.drive
    options: dict[str, Any] = {"interface": drive.interface, "time_limit_s": drive.time_limit_s}
    if drive.task == "indoor":
        options |= {"map": drive.map, "goals": drive.goals, "stop_switch": drive.stop_switch}
    elif drive.task == "uroad":
        options["scene"] = drive.scene
    if drive.task != "fatigue":
        options |= {"body": drive.body, "interface_options": drive.interface_options}
    own = AGENT_OPTIONS.get((drive.agent.lower(), protocol.paradigm), {}) | drive.agent_options
    options |= {"agent_options": own, "model": drive.model, "assist": drive.assist}
    options |= {"pool": drive.pool, **given}
    return RunSettings(drive.task, drive.agent, calibration_seed=protocol.seed, **options)


def make_plan(protocol: SessionProtocol, info: DeviceInfo | None = None) -> Plan:
    """What the protocol comes to with this device, or with a synthetic subject.

    All conditions share one calibration, with the targets and timing of the first in the file.
    """
    if not protocol.conditions:
        return _plan(protocol, info)[0]
    plans: dict[str, Plan] = {}
    whole: Setup | None = None
    for condition in protocol.conditions:
        try:
            plans[condition.name], whole = _plan(protocol.under(condition), info, whole)
        except InputError as error:
            raise InputError(f"Condition {condition.name}: {error}") from error
    assert whole is not None
    setup = whole.of_classes({name for plan in plans.values() for name in plan.setup.classes})
    return replace(next(iter(plans.values())), protocol=protocol, setup=setup, conditions=plans)


def _plan(
    protocol: SessionProtocol, info: DeviceInfo | None, shared: Setup | None = None
) -> tuple[Plan, Setup]:
    """The plan, and the setup with all its classes. `shared` stands in for the agent's setup."""
    drive, calibration = protocol.drive, protocol.calibration
    model = load_model(Path(drive.model)) if drive.model and drive.episodes else None
    agent = assemble(_run_settings(protocol), model).agent
    name, script = drive.agent.lower(), info.script if info else None
    kind = script.paradigm if script else protocol.paradigm
    paradigm = PARADIGMS.get(kind, PARADIGMS["motor-imagery"])
    if agent.setup.paradigm != kind and name in catalog.AGENTS and name not in _WITHOUT_EEG:
        raise InputError(
            f"The agent {name} is for {agent.setup.paradigm}, but this EEG is {kind}. "
            f"Make the paradigm and the agent match it: {', '.join(paradigm.agents)}."
        )
    if drive.pool:
        pool_dataset(drive.pool, kind)  # fetched or refused before the subject does any trial
    own = {key: value for key, value in calibration if key in Timing._fields and value is not None}
    timing = PAPER_TIMINGS.get(name, paradigm.timing)._replace(**own)
    wanted = agent.setup if agent.setup.paradigm == kind else paradigm.setup
    setup = whole = shared or _setup(protocol, wanted, info)
    if script:
        timing = timing._replace(skip_s=script.trial_s[0], task_s=script.trial_s[1])
    if timing.task_s - timing.skip_s < 1:
        raise InputError(f"A trial must last at least 1 s beyond its first {timing.skip_s:g} s.")
    follows = bool(script or protocol.source.events)
    window_s = 2.0
    if drive.episodes:
        interface, window_s = _check_task(protocol, agent, setup)
        used = setup.for_commands(interface.commands)
        setup = setup if follows else used
        if info:
            chair = CHAIR if drive.task == "indoor" else None
            briefing = Briefing(drive.task, interface.name, used, TICK_S, window_s, chair)
            _check_source(protocol, agent, info, briefing)
            if model:
                _check_model(protocol, model, agent, briefing)
    if calibration.decoder and calibration.decoder.lower() not in catalog.DECODERS:
        raise unknown("decoder", calibration.decoder, catalog.DECODERS)
    decoder = calibration.decoder or paradigm.agents.get(name, paradigm.decoder)
    window_s = min(window_s, timing.task_s - timing.skip_s)
    tracks_head = "imu" in agent.sensors
    return Plan(protocol, paradigm, setup, timing, decoder, window_s, follows, tracks_head), whole


def _setup(protocol: SessionProtocol, wanted: Setup, info: DeviceInfo | None) -> Setup:
    setup = replace(wanted, mains_hz=protocol.source.mains_hz)
    if info and (script := info.script):
        fields = script.model_dump(exclude={"trial_s", "trials", "folds"})
        if script.paradigm == wanted.paradigm == "gestures":  # no manifest says what they do
            fields["tasks"] = {c: k for c, k in wanted.tasks.items() if k in script.classes}
        return Setup(channels=info.channels, rate_hz=info.rate_hz, **fields)
    if given := protocol.frequencies_hz:
        targets = {command.value: given[command] for command in MOVES if command in given}
        setup = replace(setup, classes=(REST, *targets), frequencies_hz=targets, tasks={})
    check_frequencies(setup.frequencies_hz)
    if events := protocol.source.events:
        setup = setup.of_classes(set(events.values()))
    return replace(setup, channels=info.channels, rate_hz=info.rate_hz) if info else setup


def road_of(protocol: SessionProtocol) -> Road:
    return load_road(protocol.drive.scene)


def _check_task(protocol: SessionProtocol, agent: Agent, setup: Setup) -> tuple[Interface, float]:
    """The task's interface, and its window."""
    drive, window_s = protocol.drive, 2.0
    name = drive.interface or _INTERFACES.get(drive.task, agent.interface)
    options = drive.interface_options if drive.task != "fatigue" else {}
    if drive.task == "indoor":
        name, options = indoor_interface(agent, _run_settings(protocol))
    if "camera" in agent.sensors:
        raise InputError("A session has no head camera. Give the agent the option camera = false.")
    if (name == "head") != ("imu" in agent.sensors):
        raise InputError(
            "Steering by the head takes the indoor task and an agent like smartrolling."
        )
    if drive.task == "indoor" and drive.map.lower() != "generated":
        load_plan(drive.map)
    elif drive.task == "uroad":
        options = {**agent.wheel_options, **options}
        window_s = road_of(protocol).window_s
    family = ChairInterface if drive.task == "indoor" else Interface
    return make_interface(name, family, options, setup), window_s


def _check_source(
    protocol: SessionProtocol, agent: Agent, info: DeviceInfo, briefing: Briefing
) -> None:
    drive = protocol.drive
    if agent.privileged and not info.obeys:
        raise InputError(f"{drive.agent} reads the intent, which only the keyboard gives.")
    if drive.stop_switch or briefing.setup.paradigm == "gestures":
        LightDetector(info.channels, info.rate_hz)  # it refuses EEG in which it cannot work
    taught = drive.model or protocol.calibration.trials_per_class
    if not taught and protocol.source.kind != "synthetic":
        agent.calibrate(_Absent(drive.agent), briefing)


def _check_model(protocol: SessionProtocol, model: Model, agent: Agent, briefing: Briefing) -> None:
    """Do with the model all that a drive will."""
    check_fit(model, briefing.setup, {"subject": protocol.subject})
    agent.load_state(model.state, replace(briefing, setup=model.setup))
    agent.reset(briefing, np.random.default_rng(0))


class _Absent(Participant):
    """Finds out whether an agent can do without calibration trials."""

    def __init__(self, agent: str) -> None:
        self._agent = agent

    def trials(self, **cues: Any) -> Trials:
        raise InputError(
            f"{self._agent} must learn from this person's EEG. Ask for calibration trials, "
            "or name a model under [drive]."
        )
