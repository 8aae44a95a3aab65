"""The names of decoders and agents, and how a name becomes an object."""

import importlib
import inspect
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import ConfigDict, TypeAdapter, ValidationError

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

AGENTS = {
    "fbcca": Entry("baselines:fbcca", "SSVEP: one filter-bank CCA decision a window"),
    "tssvm": Entry("baselines:tssvm", "Imagery: one tangent-space SVM decision a window"),
    "copilot": Entry("systems.copilot:Copilot", "Ours: self-paced, adaptive, shared control"),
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


def build_agent(name: str, options: Mapping[str, Any]) -> "Agent":
    """A new agent of this name, which may be `package.module:name`."""
    from neurochair.agents.base import Agent  # listing the names must not wait for SciPy

    if name.lower() in DECODERS.keys() - AGENTS.keys():
        raise InputError(
            f"{name} is a decoder, not an agent. To drive with it, give: "
            f"--agent copilot --agent-option decoder={name}"
        )
    if not isinstance(agent := build(name, AGENTS, "agent", options), Agent):
        raise InputError(f"{name} is no agent. Subclass neurochair.agents.Agent, or use Pipeline.")
    return agent


def build(
    name: str, catalog: Mapping[str, Entry], what: str, options: Mapping[str, Any] | None = None
) -> Any:
    """A new built-in of this name, or the user's own from `package.module:name`.

    The name may be that of a ready object, or of a class or function, which is given `options`.
    """
    if ":" in name:
        found = _import_own(name, what)
    elif name.lower() in catalog:
        module, attribute = catalog[name.lower()].target.split(":")
        found = getattr(importlib.import_module(f"neurochair.agents.{module}"), attribute)
    else:
        raise unknown(what, name, [*catalog, "package.module:name"])
    accepted = inspect.signature(found).parameters if callable(found) else {}
    checked = {}
    for key, value in (options or {}).items():
        if not accepted:
            raise InputError(f"The {what} {name} takes no options.")
        if key not in accepted:
            raise unknown(f"option of {name}", key, accepted)
        checked[key] = _typed(value, accepted[key], name)
    return found(**checked) if callable(found) else found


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


def _import_own(name: str, what: str) -> Any:
    module, _, attribute = name.rpartition(":")
    if not all(part.isidentifier() for part in module.split(".")) or module.endswith(".py"):
        raise InputError(f"Name your {what} as package.module:name, not by its file: {name!r}.")
    if str(Path.cwd()) not in sys.path:  # a console script does not look in the working folder
        sys.path.append(str(Path.cwd()))
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError) as error:
        raise InputError(f"Cannot load the {what} {name!r}: {error}.") from error
