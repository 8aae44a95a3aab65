"""From a run's settings to its agent: the four parts, and what a saved model says of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from neurochair.agents import catalog
from neurochair.agents.assist.shared import ONLY_ASSISTED, assisted_interface
from neurochair.agents.assisted import Assisted, is_assisted, with_assistance
from neurochair.agents.base import Agent, Briefing
from neurochair.agents.decoders.choice import DecoderChoice
from neurochair.agents.gestures.stop_switch import StopSwitch
from neurochair.agents.held_out import HeldOut, Scored
from neurochair.agents.model import Model
from neurochair.agents.parts import with_parts
from neurochair.agents.pipeline import Pipeline
from neurochair.agents.rules.named import RuleChoice
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import Setup
from neurochair.envs.interfaces import INTERFACES
from neurochair.lab.run.settings import RunSettings
from neurochair.lab.work.results import plain

PIPELINE = "pipeline"
"""What a model calls an agent that was made from a decoder alone."""
_LEARNT = ("decoder", "window_s", "band_hz", "channels", "decoder_options")
_ASSISTABLE = (assisted_interface(None)[0], *ONLY_ASSISTED)


class Assembly(NamedTuple):
    """An agent that is still to be calibrated.

    name: what reports call it. `kind`, `options` and `parts` are what a model keeps of it.
    """

    agent: Agent
    name: str
    kind: str
    options: Mapping[str, Any]
    parts: Mapping[str, Any]


def assemble(settings: RunSettings, model: Model | None) -> Assembly:
    """The agent with the decoder, rule and assistance that the settings or the model choose."""
    options = {**(model.options if model else {}), **settings.agent_options}
    decoder, rule = _choices(settings, model)
    kind, named = _agent(settings, options, model, decoder)
    agent = with_parts(named, decoder, rule)
    if settings.pool and model:
        raise InputError("A model has learnt already. Give --pool to `calibrate` instead.")
    if settings.pool and not isinstance(_unwrapped(agent), Pipeline):
        raise InputError(f"{kind} has no decoder that could learn from a pool. Leave out --pool.")
    assist = settings.assist
    if assist is None and model and settings.task == "indoor" and not settings.interface:
        assist = model.parts.get("assist")
    parts = _saved(decoder, rule) | ({} if assist is None else {"assist": assist})
    name = decoder.name if named is None else kind
    return Assembly(_assisted(agent, assist, settings), name, kind, options, parts)


def _choices(settings: RunSettings, model: Model | None) -> tuple[DecoderChoice, RuleChoice]:
    given = (settings.window_s, settings.band_hz, settings.channels, settings.decoder_options)
    decoder = DecoderChoice(None, *given).over(settings.decoder)
    rule = RuleChoice(settings.rule, settings.rule_options)
    if model is None:
        return decoder, rule
    saved = model.parts
    for key, value in _saved(decoder, RuleChoice()).items():
        own = key == "decoder" and not {value, saved.get(key, "cca")} & catalog.DECODERS.keys()
        if value != saved.get(key) and not own:
            raise InputError(
                f"The model was not calibrated with {key} = {value}. Leave that out, or "
                "calibrate with it."
            )
    for key, chosen, known in (
        ("decoder", decoder.decoder, catalog.DECODERS),
        ("rule", rule.rule, catalog.RULES),
    ):
        if chosen is None and key in saved and saved[key] not in known:
            raise InputError(  # a file alone never makes us import code
                f"The model is of your own {key}. Name it: --{key} {saved[key]}"
            )
    name, window_s, band_hz, channels, options = map(saved.get, _LEARNT)
    name = name if decoder.decoder is None else decoder.decoder
    if rule.rule is None:
        rule = RuleChoice(saved.get("rule"), {**saved.get("rule_options", {}), **rule.options})
    return DecoderChoice(name, window_s, band_hz, channels, options or {}), rule


def _saved(decoder: DecoderChoice, rule: RuleChoice) -> dict[str, Any]:
    def name(part: Any) -> str | None:
        if isinstance(part, str):
            return catalog.spelt(part)
        return None if part is None else type(part).__name__

    learnt = (decoder.window_s, decoder.band_hz, decoder.channels, decoder.options)
    parts = dict(zip(_LEARNT, (name(decoder.decoder), *learnt), strict=True))
    parts |= {"rule": name(rule.rule), "rule_options": rule.options}
    return {key: plain(value) for key, value in parts.items() if value}


def _agent(
    settings: RunSettings, options: Mapping[str, Any], model: Model | None, decoder: DecoderChoice
) -> tuple[str, Agent | None]:
    named = settings.agent
    if isinstance(named, Agent):
        return type(named).__name__, named
    if named is None and (model is None or model.agent == PIPELINE):
        if decoder.decoder is None:
            raise InputError(
                f"Name an agent with --agent: {', '.join(catalog.AGENTS)}. "
                "Or make one from any decoder with --decoder."
            )
        if options:
            raise InputError("Agent options need an agent. A decoder's are --decoder-option.")
        return PIPELINE, None
    if named is None:
        assert model is not None
        if model.agent not in catalog.AGENTS:  # a file alone never makes us import code
            raise InputError(f"The model is of your own agent. Name it: --agent {model.agent}")
        named = model.agent
    name = catalog.spelt(named)
    if model and model.agent != name and (model.agent in catalog.AGENTS or name in catalog.AGENTS):
        raise InputError(f"The model is of the agent {model.agent}, not of {name}.")
    return name, catalog.build_agent(name, options)


def _assisted(agent: Agent, assist: bool | None, settings: RunSettings) -> Agent:
    if settings.task != "indoor":
        if assist:
            raise InputError(f"Shared control steers a chair, and {settings.task} has none.")
        return agent if assist is None else with_assistance(agent, False)
    interface = (settings.interface or agent.interface).lower()
    if interface in ONLY_ASSISTED:
        if assist is False:
            raise InputError(f"The {interface} interface cannot drive without shared control.")
        assist = True
    if assist and agent.interface == "head":
        raise InputError("Shared control needs left, right and forward; this agent gives angles.")
    if assist and settings.interface and interface not in _ASSISTABLE:
        usable = ", ".join(_ASSISTABLE)
        raise InputError(f"Shared control cannot drive through {interface}. Choose from: {usable}.")
    return agent if assist is None else with_assistance(agent, assist)


def indoor_interface(agent: Agent, settings: RunSettings) -> tuple[str, dict[str, Any]]:
    """The interface that drives the chair, and its options. The user's go before the agent's."""
    inner = _unwrapped(agent)
    asked = inner.interface if inner.interface in ONLY_ASSISTED else agent.interface
    name = (settings.interface or asked).lower()
    options = dict(inner.interface_options) if name == inner.interface else {}
    if _has_assistance(agent):
        options |= assisted_interface(name)[1]
    return name, {**options, **settings.interface_options}


def assistable_interface(setup: Setup) -> str | None:
    """The first interface with shared control for which a person has the classes, if any."""
    return next((name for name in _ASSISTABLE if not INTERFACES[name].lacking(setup.tasks)), None)


def _unwrapped(agent: Agent) -> Agent:
    return _unwrapped(agent.agent) if isinstance(agent, Assisted | StopSwitch) else agent


def _has_assistance(agent: Agent) -> bool:
    return _has_assistance(agent.agent) if isinstance(agent, StopSwitch) else is_assisted(agent)


def held_out_of(agent: Agent) -> HeldOut | None:
    """How a calibrated agent did on the trials that it held out, if it did."""
    inner = _unwrapped(agent)
    found = inner.held_out if isinstance(inner, Scored) else None
    return found if isinstance(found, HeldOut) else None


def parts_in_use(agent: Agent, briefing: Briefing) -> dict[str, Any]:
    """The decoder, rule and assistance of a calibrated agent, as far as they can be known."""
    inner = _unwrapped(agent)
    parts = inner.parts() if isinstance(inner, Pipeline) else {}
    return parts | {"assist": _has_assistance(agent) and briefing.interface in _ASSISTABLE}
