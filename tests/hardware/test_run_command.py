"""`neurochair run --body serial`, and the act of arming."""

import io
import os
import sys
from pathlib import Path

import pytest

from neurochair.hardware.links import LINKS
from neurochair.lab.cli import arming

RUN = ("run", "indoor", "--agent", "oracle", "--body", "serial", "--time-limit", 4)


@pytest.fixture
def wired(emulate, monkeypatch):
    """The emulator that stands behind any port that is opened."""
    line, _ = emulate()
    monkeypatch.setattr("neurochair.hardware.ports.SerialLine", lambda port, baud: line)
    return line.emulator


def test_the_result_and_the_report_say_where_the_pose_came_from(cli):
    run = cli(
        *RUN, "--port", "emulator", "--protocol", "Sabertooth", "--episodes", 2, "--json"
    ).json
    assert (run["body"], run["chassis"]["protocol"]) == ("serial", "sabertooth")
    assert [episode["overruns"] for episode in run["episodes"]] == [0, 0]
    report = Path(run["report"]).read_text(encoding="utf-8")
    for words in ("emulated chassis", "dead reckoning", "are virtual", "Overruns: 0"):
        assert words in report


@pytest.mark.parametrize(("typed", "code"), [("ARM\n", 0), ("y\n", 2), ("\n", 2)])
def test_only_the_typed_word_arms(cli, wired, monkeypatch, typed, code):
    monkeypatch.setattr(arming, "can_ask", lambda: True)
    monkeypatch.setattr(arming, "_drop_typed_ahead", lambda: None)
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    result = cli(*RUN, "--port", "./chassis", "--protocol", "neurochair")
    assert "up to 0.3 m/s" in result.err
    assert result.code == code
    assert (wired.powered_s > 0) == ("encoder odometry" in result.out) == (code == 0)
    assert not any(wired.duties)


@pytest.mark.skipif(sys.platform == "win32", reason="Needs a pseudo-terminal.")
def test_a_word_typed_before_the_question_does_not_arm(cleanup, monkeypatch):
    keyboard, terminal = os.openpty()
    cleanup.callback(os.close, keyboard)
    monkeypatch.setattr(sys, "stdin", cleanup.enter_context(os.fdopen(terminal)))
    os.write(keyboard, b"arm\n")
    os.read(keyboard, 99)  # its echo, so it has arrived
    ask = arming.ask
    monkeypatch.setattr(arming, "ask", lambda words: os.write(keyboard, b"no\n") and ask(words))
    assert not arming.confirm("./chassis", "move")


def test_a_fault_ends_the_run_and_names_its_cause(cli, wired, monkeypatch):
    advance = wired.advance

    def pressing_the_stop(duration_s):
        wired.stop_open |= any(wired.duties)
        advance(duration_s)

    monkeypatch.setattr(wired, "advance", pressing_the_stop)
    result = cli(*RUN, "--port", "./chassis", "--protocol", "neurochair", "--arm", "--json")
    assert (result.code, result.out) == (2, "")
    assert "stop input opened" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("indoor --body serial", "Give --port"),
        ("indoor --body serial --port loop://", "never guessed"),
        ("indoor --body serial --port loop:// --protocol roboclaw", "--arm"),
        ("indoor --body serial --port ./absent --protocol roboclaw --arm", "Cannot open"),
        ("indoor --body serial --port emulator --protocol one-character", "--allow-no-timeout"),
        ("indoor --body seral", "Did you mean 'serial'"),
        ("indoor --port emulator", "need --body serial"),
        ("uroad --body serial --port emulator", "Give --scale"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(cli, monkeypatch, arguments, message):
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    result = cli("run", *arguments.split(), "--agent", "oracle")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not list(Path().iterdir())


def test_list_names_the_body_and_the_protocols(cli):
    lists = cli("list", "--json").json
    assert "serial" in lists["bodies"]
    assert list(lists["serial-protocols"]) == list(LINKS)
    assert set(lists["chassis"]) == {"chair", "model-car"}
