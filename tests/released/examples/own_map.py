"""Drive on a map of your own, flat.toml. From this folder, the command line does the same:
neurochair run indoor --agent copilot --map flat.toml
"""

from pathlib import Path

from neurochair.lab.run import RunSettings, Testbed

if __name__ == "__main__":
    flat = Path(__file__).with_name("flat.toml")
    with Testbed(RunSettings("indoor", "copilot", map=flat, body="kinematic")) as testbed:
        result = testbed.episode(seed=0)
    print(f"Synthetic EEG: success {result['success']} in {result['time_s']:.0f} s.")
