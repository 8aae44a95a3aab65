"""Choosing an agent's decoder and rule alone, and leaving the rest of it as it is."""

import copy
from typing import Any

from neurochair.agents.base import Agent
from neurochair.agents.decoders.base import build_decoder
from neurochair.agents.decoders.choice import DecoderChoice
from neurochair.agents.decoders.protocols import Preferences
from neurochair.agents.pipeline import Pipeline
from neurochair.agents.rules.named import RuleChoice
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP


def paradigms_of(decoder: Any) -> tuple[str, ...]:
    """The paradigms that a decoder is for. There are none if it takes any."""
    return tuple(Preferences(build_decoder(DecoderChoice().over(decoder))).paradigms)


def with_parts(agent: Agent | None, decoder: DecoderChoice, rule: RuleChoice) -> Agent:
    """A copy of `agent` with these parts; or without one, a plain pipeline of them."""
    if agent is None:
        paradigms = paradigms_of(decoder)
        imagery = paradigms and "ssvep" not in paradigms
        agent = Pipeline(decoder.decoder, setup=IMAGERY_SETUP if imagery else SSVEP_SETUP)
    elif (decoder, rule) == (DecoderChoice(), RuleChoice()):
        return agent
    if not isinstance(agent, Pipeline):
        raise InputError(
            f"{type(agent).__name__} is not made of a decoder and a rule, so neither can be "
            "chosen. Leave out the agent, or name one that is a Pipeline, such as copilot."
        )
    if decoder.decoder is not None:
        build_decoder(decoder)  # refuses a wrong name or option before any long work
    agent = copy.copy(agent)
    agent.choose(decoder, rule)
    return agent
