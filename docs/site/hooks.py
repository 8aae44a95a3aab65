"""Makes the site from the repository's own Markdown, and the API reference from docs/api.md."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

API = "docs/api.md"
API_ROW = re.compile(r"^\| `([a-z_.]+)` \| (.*?) \|", re.MULTILINE)
PLAIN_LINK = re.compile(r"\]\(((?:\.\./)*(?:examples/[\w.]+|hardware/firmware/[\w./]+|LICENSE))\)")


def _root(config: MkDocsConfig) -> Path:
    return Path(config.config_file_path).parent


def _public_names(config: MkDocsConfig) -> dict[str, list[str]]:
    rows = API_ROW.findall((_root(config) / API).read_text(encoding="utf-8"))
    return {module: re.findall(r"\w+", names) for module, names in rows}


def on_config(config: MkDocsConfig) -> None:
    """Adds the page of each public module to the menu."""
    pages = [{module: f"api/{module}.md"} for module in sorted(_public_names(config))]
    config.nav[-1]["Reference"].insert(1, {"Public modules": pages})


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Lays the site out like the repository, so that the same links work in both."""
    root = _root(config)
    for file in [file for file in files if file.src_dir == config.docs_dir]:
        files.remove(file)
    for path in [root / "README.md", *root.glob("docs/**/*.md"), *root.glob("docs/img/*")]:
        name = path.relative_to(root).as_posix()
        files.append(File(name, str(root), config.site_dir, config.use_directory_urls))

    made = {}
    plain = [root / "LICENSE", *root.glob("examples/*"), *root.glob("hardware/firmware/*/*")]
    for path in filter(Path.is_file, plain):
        name, text = path.relative_to(root).as_posix(), path.read_text(encoding="utf-8")
        made[f"{name}.md"] = f"# {path.name}\n\n```{path.suffix[1:]}\n{text}```\n"
    for module, names in _public_names(config).items():
        entries = [f"::: neurochair.{module}.{name}" for name in names]
        made[f"api/{module}.md"] = "\n\n".join([f"# neurochair.{module}", *entries])
    for name, text in made.items():
        file = File.generated(config, name, content=text)
        file.inclusion = file.inclusion.NOT_IN_NAV
        files.append(file)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Points links at the pages that `on_files` made."""
    if page.file.src_uri == API:
        markdown = API_ROW.sub(r"| [`\1`](../api/\1.md) | \2 |", markdown)
    return PLAIN_LINK.sub(r"](\1.md)", markdown)
