"""QoO timing over an SSVEP decoder: a pairing that no paper made.

Run this file, or from its folder: neurochair run indoor --agent compose:agent
"""

from neurochair.agents import Pipeline
from neurochair.agents.fatigue import QualityOfOperating
from neurochair.agents.rules import AdaptiveWindow
from neurochair.lab.run import RunSettings, Testbed

rule = AdaptiveWindow(3.0, shortest_s=1.0)
agent = Pipeline("fbcca", rule, fatigue=QualityOfOperating(drives=4), forced_choice=True)

if __name__ == "__main__":
    settings = RunSettings(
        "indoor", agent, subject="strong", fatigue=0.3, map="obstacle-room", body="kinematic"
    )
    with Testbed(settings) as testbed:
        result = testbed.episode(seed=0)
    for time_s, quality, window_s in rule.choices:
        estimate = "no QoO yet" if quality is None else f"QoO {quality:.2f}"
        print(f"{time_s:5.1f} s  {estimate:10}  ", f"{window_s:.1f} s" if window_s else "refused")
    print(f"Synthetic EEG: {result['accuracy']:.0%} right, {result['time_s']:.0f} s.")
