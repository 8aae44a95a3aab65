"""One self-contained HTML page, built from headings, text, tables and figures."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from neurochair.eeg.files import write_text

Table = tuple[list[str], list[list[str]]]
"""A header and rows."""


class Page:
    """A report in the making. All text is escaped."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._head = {"title": title, "subtitle": subtitle}
        self._blocks: list[dict[str, Any]] = []

    def heading(self, text: str) -> None:
        self._blocks.append({"kind": "heading", "text": text})

    def text(self, text: str) -> None:
        self._blocks.append({"kind": "text", "text": text})

    def notice(self, text: str) -> None:
        """A caveat that the reader must not miss."""
        self._blocks.append({"kind": "notice", "text": text})

    def tiles(self, figures: Mapping[str, str]) -> None:
        """Headline figures, by label."""
        self._blocks.append({"kind": "tiles", "figures": figures})

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self._blocks.append({"kind": "table", "header": header, "rows": list(rows)})

    def figure(self, figure: Figure, caption: str) -> None:
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=110)
        data = base64.b64encode(png.getvalue()).decode()
        self._blocks.append({"kind": "figure", "png": data, "text": caption})

    def save(self, path: Path) -> Path:
        source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        write_text(path, template.render(**self._head, blocks=self._blocks))
        return path
