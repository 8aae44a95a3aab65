"""The released examples, and the Python of the released manual, run unchanged."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from neurochair.agents import Pipeline
from neurochair.agents.fatigue import QualityOfOperating
from neurochair.agents.rules import AdaptiveWindow

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
PRINTS = {
    "own_agent.py": "success True",
    "own_map.py": "success True",
    "own_decoder.py": r"\d+ of \d+ answers",
    "own_training.py": "m driven",
    "signal_limit.py": r"fresh, [\d.]+ tired",
}
RUN_BY_TEST_DOCS = ("api", "bodies", "environments", "maps", "subjects")


def text(path):
    return path.read_text(encoding="utf-8") if path.exists() else ""


def unchanged(name):
    return text(HERE / "examples" / name) == text(ROOT / "examples" / name)


@pytest.mark.parametrize("script", sorted(path.name for path in HERE.glob("examples/*.py")))
def test_a_released_example_runs(script, tmp_path, monkeypatch, capsys):
    if unchanged(script) and unchanged("flat.toml"):
        pytest.skip("tests/test_examples.py runs the same script.")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script])
    runpy.run_path(str(HERE / "examples" / script), run_name="__main__")
    assert re.search(PRINTS.get(script, r"\S"), capsys.readouterr().out)


@pytest.mark.parametrize("block", sorted(path.stem for path in HERE.glob("docs/*.txt")))
def test_a_released_pages_python_runs(block, tmp_path, monkeypatch):
    code, page = text(HERE / f"docs/{block}.txt"), block.rpartition("-")[0]
    if page in RUN_BY_TEST_DOCS and f"```python\n{code}```" in text(ROOT / f"docs/{page}.md"):
        pytest.skip("tests/test_docs.py runs the same code.")
    monkeypatch.chdir(tmp_path)
    if "def test_" in code:
        Path("test_page.py").write_text(code, encoding="utf-8")
        plugin = ["-p", "neurochair.hardware.pytest_plugin", "-k", "drives or link"]
        alone = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        subprocess.run([sys.executable, "-m", "pytest", *plugin], env=alone, check=True)
    else:
        understood = (Pipeline, QualityOfOperating, AdaptiveWindow) if page == "qoo" else ()
        exec(code, {kind.__name__: kind for kind in understood})
