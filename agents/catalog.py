"""The names of decoders, rules and agents, and how a name becomes an object."""

import importlib
import inspect
from collections.abc import Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import ConfigDict, TypeAdapter, ValidationError

from neurochair.agents.own_code import import_own
from neurochair.agents.own_errors import blaming_decoder
from neurochair.eeg.errors import InputError, unknown

if TYPE_CHECKING:
    from neurochair.agents.base import Agent


class Entry(NamedTuple):
    """Where a built-in lives under `neurochair.agents`, and a line about it."""

    target: str
    summary: str


DECODERS = {
    "cca": Entry("decoders.cca:CCA", "SSVEP: canonical correlation, three harmonics"),
    "fbcca": Entry("decoders.cca:FilterBankCCA", "SSVEP: filter-bank canonical correlation"),
    "tssvm": Entry("decoders.tangent:TangentSVM", "Riemannian tangent space and a linear SVM"),
    "csp-lda": Entry("decoders.csp:CSPLDA", "Imagery: common spatial patterns and LDA"),
    "mi-transfer": Entry(
        "decoders.transfer:RecentredLDA", "Imagery: a re-centred tangent space; made for --pool"
    ),
    "ssvep-lr": Entry("decoders.likelihood:LikelihoodRatio", "SSVEP: likelihood ratio; our best"),
    "ssvep-lr-free": Entry(
        "decoders.likelihood:calibration_free", "SSVEP: ssvep-lr with no calibration"
    ),
    "qoo": Entry("systems.qoo:decoder", "Imagery: tssvm on the five channels of Wang et al."),
    "self-paced": Entry("systems.self_paced:decoder", "Imagery: bipolar band power and LDAs"),
    "corticochair": Entry("systems.corticochair:decoder", "SSVEP: a CNN on complex spectra"),
    "sf-svm": Entry("systems.sf_svm:decoder", "SSVEP: filter-bank CSP, Welch power, RBF SVMs"),
    "smartrolling": Entry("systems.smartrolling:decoder", "Movements: wavelets and SE-Inception"),
}

RULES = {
    "fixed": Entry("rules.fixed:FixedWindow", "One decision for each window"),
    "evidence": Entry("rules.accumulate:Accumulate", "Self-paced: acts as soon as it is sure"),
    "qoo": Entry("rules.adaptive:AdaptiveWindow", "The window grows with estimated fatigue"),
}

AGENTS = {
    "fbcca": Entry("baselines:fbcca", "SSVEP: one filter-bank CCA decision a window"),
    "tssvm": Entry("baselines:tssvm", "Imagery: one tangent-space SVM decision a window"),
    "copilot": Entry("systems.copilot:Copilot", "Ours: self-paced, with shared control"),
    "qoo": Entry("systems.qoo:qoo", "Wang et al.: the window grows with fatigue"),
    "qoo-fixed": Entry("systems.qoo:qoo_fixed", "The baseline of qoo: always 4 s"),
    "self-paced": Entry("systems.self_paced:self_paced", "Geng et al.: turn, or follow walls"),
    "corticochair": Entry("systems.corticochair:corticochair", "Huggard et al.: fatigue-input CNN"),
    "corticochair-cca": Entry(
        "systems.corticochair:corticochair_cca", "The baseline of corticochair"
    ),
    "sf-svm": Entry("systems.sf_svm:sf_svm", "Pan et al.: steering weighted by probability"),
    "svm": Entry("systems.sf_svm:svm", "The baseline of sf-svm: whole steps"),
    "smartrolling": Entry("systems.smartrolling:SmartRolling", "Jiang et al.: blinks, jaw, head"),
    "policy": Entry("policy:Policy", "A policy from `neurochair train`; its option is file="),
    "oracle": Entry("baselines:Oracle", "Privileged: reads the intent itself, not the EEG"),
    "random": Entry("baselines:RandomAgent", "Ignores the EEG and picks commands at random"),
}


def spelt(name: str) -> str:
    """A built-in's name in lower case. That of the user's own code keeps its case."""
    return name if ":" in name else name.lower()


def build_agent(name: str, options: Mapping[str, Any]) -> "Agent":
    """A new agent of this name, which may be `package.module:name`."""
    from neurochair.agents.base import Agent  # listing the names must not wait for SciPy

    if name.lower() in DECODERS.keys() - AGENTS.keys():
        raise InputError(f"{name} is a decoder, not an agent. To drive with it: --decoder {name}")
    if not isinstance(agent := build(name, AGENTS, "agent", options), Agent):
        raise InputError(f"{name} is no agent. Subclass Agent, or give a decoder as --decoder.")
    return agent


def build(
    name: str, catalog: Mapping[str, Entry], what: str, options: Mapping[str, Any] | None = None
) -> Any:
    """A new built-in of this name, or the user's own from `package.module:name`.

    The name may be that of a ready object, or of a class or function, which is given `options`.
    """
    found = find(name, catalog, what)
    if options and not parameters(found):
        raise InputError(f"The {what} {name} takes no options.")
    with blaming_decoder() if what == "decoder" and ":" in name else nullcontext():
        return found(**checked_options(found, options or {}, name)) if _is_maker(found) else found


def find(name: str, catalog: Mapping[str, Entry], what: str) -> Any:
    """The object, class or function of this name."""
    if ":" in name:
        with blaming_decoder() if what == "decoder" else nullcontext():
            return import_own(name, what)
    if name.lower() not in catalog:
        raise unknown(what, name, [*catalog, "package.module:name"])
    module, attribute = catalog[name.lower()].target.split(":")
    return getattr(importlib.import_module(f"neurochair.agents.{module}"), attribute)


def _is_maker(found: Any) -> bool:
    """A ready classifier may be callable too, as every torch module is."""
    return callable(found) and (inspect.isclass(found) or not hasattr(found, "fit"))


def parameters(found: Any) -> Mapping[str, inspect.Parameter]:
    """The options that a class or function takes. A ready object takes none."""
    return inspect.signature(found).parameters if _is_maker(found) else {}


def checked_options(found: Any, options: Mapping[str, Any], name: str) -> dict[str, Any]:
    """`options` as the arguments of a class or function."""
    accepted = parameters(found)
    for key in options:
        if key not in accepted:
            raise unknown(f"option of {name}", key, accepted)
    return {key: _typed(value, accepted[key], name) for key, value in options.items()}


def _typed(value: Any, parameter: inspect.Parameter, name: str) -> Any:
    """An option as the type that its parameter declares: the command line gives only text."""
    if parameter.annotation is parameter.empty or isinstance(parameter.annotation, str):
        return value
    config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    try:
        return TypeAdapter(parameter.annotation, config=config).validate_python(value)
    except ValidationError as error:
        problem = error.errors()[0]["msg"]
        raise InputError(f"Option {parameter.name} of {name}: {problem}, not {value!r}.") from error
