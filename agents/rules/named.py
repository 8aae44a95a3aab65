"""Rules by name, with their options and window."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields, is_dataclass, replace
from typing import Any, cast

from neurochair.agents import catalog
from neurochair.agents.rules.accumulate import Accumulate
from neurochair.agents.rules.adaptive import AdaptiveWindow
from neurochair.agents.rules.base import Rule
from neurochair.agents.rules.fixed import FixedWindow
from neurochair.eeg.errors import InputError


@dataclass(frozen=True)
class RuleChoice:
    """A rule's name, `package.module:name` or object; if None, the agent's own. And its options."""

    rule: str | Rule | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def made(self, own: Rule, window_s: float | None) -> Rule:
        """The rule, in place of `own`, listening for `window_s` if that is given."""
        if isinstance(self.rule, str):
            rule = catalog.build(self.rule, catalog.RULES, "rule", self.options)
            if not all(callable(getattr(rule, m, None)) for m in ("windows_s", "reset", "decide")):
                raise InputError(f"{self.rule} is no rule: it needs windows_s, reset and decide.")
        else:
            rule = self.rule or own
            if self.options:
                name = type(rule).__name__
                rule = _changed(rule, **catalog.checked_options(type(rule), self.options, name))
        return rule if window_s is None else _with_window(rule, window_s)


def _with_window(rule: Rule, window_s: float) -> Rule:
    if isinstance(rule, Accumulate):
        return replace(rule, learnt_s=window_s, spans_s=(window_s,))
    if isinstance(rule, AdaptiveWindow):
        return replace(rule, window_s=window_s, shortest_s=min(rule.shortest_s, window_s))
    return _changed(rule, window_s=window_s)


def _changed(rule: Any, **changes: Any) -> Rule:
    if not is_dataclass(rule) or changes.keys() - {each.name for each in fields(rule)}:
        raise InputError(
            f"The {', '.join(changes)} of the rule {type(rule).__name__} cannot be set from "
            "outside. Set it where the rule is made."
        )
    return cast(Rule, replace(cast(Any, rule), **changes))


def reads_odds(rule: Rule) -> bool:
    """Whether it matters to `rule` how sure the decoder is, and not only which class leads."""
    return not isinstance(rule, FixedWindow) or bool(rule.threshold or rule.weighted)


def described(rule: Rule) -> str:
    """A rule's name, with the options that are not its defaults, but for its window."""
    known = {entry.target.split(":")[1]: name for name, entry in catalog.RULES.items()}
    name = known.get(type(rule).__name__, type(rule).__name__)
    own: tuple[Field[Any], ...] = (
        fields(rule) if is_dataclass(rule) and name in catalog.RULES else ()
    )
    options = [
        f"{each.name}={getattr(rule, each.name)}"
        for each in own
        if each.name not in ("window_s", "learnt_s", "spans_s")
        and getattr(rule, each.name) != each.default
    ]
    return name + f" ({', '.join(options)})" * bool(options)
