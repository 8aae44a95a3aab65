"""No released name, argument, flag or key goes. New ones are welcome."""

import json
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
TOOLS = runpy.run_path(str(HERE / "surface.py"))
losses = TOOLS["losses"]


def test_nothing_released_has_gone():
    released = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))
    lost = list(losses(released, TOOLS["surface"]()))
    assert not lost, "Programs written for the first release would break:\n" + "\n".join(lost)


def released(a, b=1, *, c=2): ...


@pytest.mark.parametrize(
    ("today", "complaint"),
    [
        (lambda a, b=1, *, c=2: 0, None),
        (lambda a=0, b=1, c=2, d=3, *, e=4: 0, None),
        (lambda a, b=1: 0, "lost the argument c"),
        (lambda a, b, *, c=2: 0, "lost the default of the argument b"),
        (lambda a, *, b=1, c=2: 0, "by position"),
        (lambda a, d=0, b=1, *, c=2: 0, "by position"),
        (lambda a, /, b=1, *, c=2: 0, "lost the argument a"),
        (lambda a, b=1, *, c=2, d: 0, "needs the new argument d"),
    ],
)
def test_only_a_change_that_breaks_a_call_is_a_loss(today, complaint):
    old, new = ({"f": TOOLS["signature"](function)} for function in (released, today))
    lost = " ".join(losses(old, new))
    assert complaint in lost if complaint else not lost
