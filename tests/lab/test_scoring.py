import math

import pytest
from scipy import stats

from neurochair.eeg.commands import Decision
from neurochair.lab.run.scoring import Tally, bits_per_decision, command_notes
from neurochair.lab.study.stats import mean_estimate, rate_estimate


@pytest.mark.parametrize(("classes", "accuracy"), [(2, 0.8), (3, 0.8444), (4, 1.0)])
def test_the_transfer_rate_is_a_symmetric_channels_mutual_information(classes, accuracy):
    row = [accuracy] + [(1 - accuracy) / (classes - 1)] * (classes - 1)
    expected = math.log2(classes) - stats.entropy(row, base=2)
    assert bits_per_decision(classes, accuracy) == pytest.approx(expected)


def test_a_worked_minute():
    tally = Tally(3, 1.0)
    # Left is wanted from 10 s. It is missed at 12 s, mistaken at 14 s and given at 16 s.
    given = {5: "right", 12: "rest", 14: "right", 16: "left"}
    for time_s in range(60):
        intent = "left" if 10 <= time_s < 40 else "rest"
        since_s = max(t for t in (0, 10, 12, 14) if t <= time_s)
        info = {"time_s": time_s, "intent": intent, "intent_since_s": since_s}
        tally.add(Decision(given.get(time_s)), info)
    result = tally.result()
    assert (result["commands"], result["accuracy"], result["latency_s"]) == (3, 1 / 3, 6)
    assert (result["false_commands_per_min"], result["commands_per_rest_min"]) == (2, 2)
    assert result["transfer_bits_per_min"] == 0
    assert result["confusion"] == {"left": {"left": 1, "rest": 1, "right": 1}, "rest": {"right": 1}}


def test_intervals_match_scipy_and_a_published_example():
    values = [1.0, 2.5, 2.0, 4.0]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert mean_estimate([*values, math.nan])[1:] == pytest.approx(tuple(expected))
    assert rate_estimate(5, 10) == pytest.approx((0.5, 0.2366, 0.7634), abs=1e-4)


def test_a_command_that_is_wanted_but_never_given_is_noted():
    episode = {"commands": 9, "confusion": {"left": {"left": 3}, "forward": {"left": 6}}}
    assert "never gave forward" in command_notes([episode])[0]
    other = {"commands": 1, "confusion": {"forward": {"forward": 1}}}
    assert not command_notes([episode, other])


def test_a_silent_agent_is_told_the_remedies():
    (note,) = command_notes([{"commands": 0}])
    assert "--rule fixed" in note and "--rule-option false_per_min=4" in note
