"""How much of their fresh rate could tired people keep, if the decoder were told everything?

The decoder is calibrated with true labels at the very level of fatigue at which it is used, so that
nothing is left for adaptation to learn. Give the seconds to simulate: 1200 takes about a minute.
"""

import sys

from neurochair.agents import Pipeline
from neurochair.agents.rules import Accumulate
from neurochair.lab.run import RunSettings, Testbed

PEOPLE = ("typical", "person-1", "person-2", "person-3")


def right_per_min(subject, fatigue, seconds):
    rule = Accumulate(spans_s=(0.75, 1.25, 2.0, 3.0, 4.0))
    agent = Pipeline("ssvep-lr", rule, cues={"fatigue": fatigue})
    settings = RunSettings("fatigue", agent, subject=subject, fatigue=fatigue, time_limit_s=seconds)
    with Testbed(settings) as testbed:
        return testbed.episode(seed=0)["right_answers"] * 60 / seconds


if __name__ == "__main__":
    seconds = float(sys.argv[1]) if sys.argv[1:] else 20.0
    fresh, tired = (
        sum(right_per_min(subject, level, seconds) for subject in PEOPLE) / len(PEOPLE)
        for level in (0.0, 0.75)
    )
    print(
        f"Synthetic EEG: {fresh:.1f} right a minute fresh, {tired:.1f} tired: {tired / fresh:.0%}"
    )
