"""The manual agrees with the code: its links, its public names and its Python."""

import ast
import importlib
import inspect
import re
import shutil
import subprocess
import sys
from enum import Enum
from pathlib import Path

import pytest

from neurochair.agents.rules import Rule

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FOLDERS = ("agents", "assets", "eeg", "envs", "hardware", "lab", "sim")


def text(path):
    return path.read_text(encoding="utf-8")


def python_in(page):
    return re.findall(r"```python\n(.*?)```", text(page), re.DOTALL)


def documented():
    rows = re.findall(r"^\| `([a-z_.]+)` \| (.*?) \|", text(ROOT / "docs/api.md"), re.MULTILINE)
    return {f"neurochair.{module}": set(re.findall(r"\w+", names)) for module, names in rows}


def test_the_api_page_lists_exactly_what_modules_declare():
    declared = {}
    for path in (path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")):
        if "\n__all__ = " in text(path):
            parts = path.relative_to(ROOT).with_suffix("").parts
            name = ".".join(("neurochair", *parts)).removesuffix(".__init__")
            module = importlib.import_module(name)
            declared[name] = {public for public in module.__all__ if hasattr(module, public)}
    assert declared == documented()


def test_docs_and_examples_import_only_public_names():
    sources = [code for page in PAGES for code in python_in(page)]
    sources += map(text, (ROOT / "examples").glob("*.py"))
    used = {
        (node.module, alias.name)
        for source in sources
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("neurochair")
        for alias in node.names
    }
    public = {(module, name) for module, names in documented().items() for name in names}
    assert used and not used - public


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert anchor in anchors, link


def test_the_site_refuses_a_broken_link_or_anchor(tmp_path):
    pytest.importorskip("mkdocstrings", reason="needs the docs extra")
    shutil.copytree(ROOT / "docs/site", tmp_path / "docs/site")
    settings = text(ROOT / "mkdocs.yml").partition("\nnav:")[0]
    (tmp_path / "mkdocs.yml").write_text(f"{settings}\nnav: [README.md, Reference: [docs/api.md]]")
    (tmp_path / "docs/api.md").write_text("# Names")
    (tmp_path / "README.md").write_text(
        "[good](docs/api.md#names) [page](docs/gone.md) [anchor](docs/api.md#lost)"
    )
    command = [sys.executable, "-m", "mkdocs", "build"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    warnings = re.findall(r"^WARNING.*? link '(.*?)'", done.stderr, re.MULTILINE)
    assert sorted(warnings) == ["docs/api.md#lost", "docs/gone.md"], done.stderr
    assert done.returncode and "Aborted with 2 warnings" in done.stdout + done.stderr


@pytest.mark.parametrize("name", ["api", "environments"])
def test_a_pages_python_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = python_in(ROOT / f"docs/{name}.md")
    assert blocks
    for code in blocks:
        exec(code, {})


def public_callables():
    """Each public function and class, and the public methods that this project defines."""
    for module, names in documented().items():
        for name in sorted(names):
            found = getattr(importlib.import_module(module), name)
            if inspect.isfunction(found):
                yield found.__qualname__, found
            elif inspect.isclass(found) and not issubclass(found, Enum | Exception):
                yield found.__qualname__, found
                foreign = [kind for kind in found.__mro__ if "neurochair" not in kind.__module__]
                for key, method in vars(found).items():
                    inherited = any(hasattr(kind, key) for kind in foreign)
                    if inspect.isfunction(method) and not key.startswith("_") and not inherited:
                        yield method.__qualname__, method


def undocumented(name, found):
    manual = inspect.getdoc(found) or ""
    if not manual and name.partition(".")[0] in ("Accumulate", "AdaptiveWindow", "FixedWindow"):
        manual = inspect.getdoc(getattr(Rule, found.__name__))  # they follow this protocol
    signature = inspect.signature(found)
    for parameter in signature.parameters.keys() - {"self", "args", "kwargs"}:
        if not re.search(rf"^Args:\n(.*\n)*?    \**{parameter}:", manual, re.MULTILINE):
            yield f"{name}: {parameter}"
    returns = signature.return_annotation not in (None, "None", signature.empty)
    if inspect.isfunction(found) and returns and not re.search("^(Returns|Yields):", manual, re.M):
        yield f"{name}: its result"


def test_public_docstrings_give_every_argument_and_result():
    assert not [gap for name, found in public_callables() for gap in undocumented(name, found)]
