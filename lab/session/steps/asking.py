"""Self-ratings, and what follows each condition of a study."""

from contextlib import suppress
from functools import partial

from neurochair.lab.session.display.messages import Key
from neurochair.lab.session.scales import AFTER_CONDITION, Scale
from neurochair.lab.session.screens import fatigue, layout
from neurochair.lab.session.steps.controller import ScreenController, Skipped, obey_exits
from neurochair.lab.session.steps.state import SessionState


def rate(controller: ScreenController, scale: Scale, aside: str = "") -> int:
    """Nothing is chosen at first, so that no answer is suggested."""
    values, typed = scale.values, ""
    chosen: int | None = None

    def on_key(key: Key) -> int | None:
        nonlocal chosen, typed
        obey_exits(key.name)
        if key.name in ("left", "right"):
            at, typed = (len(values) - 1) // 2, ""
            if chosen is not None:
                at = values.index(chosen) + (1 if key.name == "right" else -1)
            chosen = values[min(max(at, 0), len(values) - 1)]
        elif key.name in tuple("0123456789"):
            begun = any(str(value).startswith(typed + key.name) for value in values)
            typed = typed + key.name if begun else key.name
            number = 10 if typed == "0" and values[-1] == 10 else int(typed)
            chosen = number if number in values else None
        return chosen if key.name == "return" else None

    hints = {"← →": "or a number: choose", **layout.GO_SKIP_END}
    body = fatigue.rating(scale.question, values, scale.ends, lambda: chosen)
    return controller.listen(
        controller.page("rating", scale.title + aside, body, hints, True), on_key
    )


def questionnaires(state: SessionState, condition: str) -> None:
    """The raw NASA-TLX and sleepiness, if the subject drove. Each answer is saved at once."""
    if condition not in state.driven:
        return
    for number, (item, scale) in enumerate(AFTER_CONDITION.items(), 1):
        value = rate(state.controller, scale, f"  ({number} of {len(AFTER_CONDITION)})")
        state.acquisition.mark(f"Rating/{item} {value}")
        state.acquisition.log("answer", condition=condition, item=item, value=value)


def take_break(state: SessionState) -> None:
    controller, duration_s = state.controller, state.plan.protocol.study.break_s
    state.acquisition.mark("Rest/break")
    words = "Rest your eyes. The next part starts when you are ready."
    with suppress(Skipped):
        controller.attempt(partial(controller.count_down, "break", "Break", words, duration_s))
