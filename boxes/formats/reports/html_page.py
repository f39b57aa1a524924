"""Reports as single HTML files, with their plots inside. Text is never taken for markup."""

import html
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from importlib.metadata import version
from typing import Any

ACCENT, MUTED, SECOND = "#2563eb", "#8a93a3", "#e07b16"

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff;
  max-width: 62em; margin: 2em auto; padding: 0 1em; }
h1 { margin-bottom: 0.1em; } h2 { margin-top: 1.8em; }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums; }
th, td { padding: 0.3em 0.8em; border-bottom: 1px solid #dde1e8; text-align: left; }
small, .muted { color: #667085; } small { white-space: nowrap; }
.lead { background: #eef3ff; border-left: 4px solid #2563eb; padding: 0.7em 1em; }
svg { max-width: 100%; height: auto; }
"""
_PLOTS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ef",
    "legend.frameon": False,
}

Cell = object | tuple[object, object]
"""A value, or a value and a remark in small print."""


class WebPage:
    def __init__(self, title: str) -> None:
        self._title, self._parts = title, list[str]()
        self.add("h1", title)
        self.add("p", f"Mindwire {version('mindwire')}, {date.today()}", "muted")

    def add(self, tag: str, text: str, style: str = "") -> None:
        self._parts.append(f'<{tag} class="{style}">{html.escape(text)}</{tag}>')

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
        lines = [_row("th", headings), *(_row("td", row) for row in rows)]
        self._parts.append("\n".join(["<table>", *lines, "</table>"]))

    @contextmanager
    def plot(self, height: float, columns: int = 1) -> Iterator[Any]:
        """Gives Matplotlib's axes to draw on. The height is in inches."""
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        # The browser sets the text, so a glyph that Matplotlib's font lacks does no harm.
        with rc_context(_PLOTS), warnings.catch_warnings(action="ignore", category=UserWarning):
            figure, text = Figure((9.5, height), layout="constrained"), io.StringIO()
            yield figure.subplots(1, columns)
            figure.savefig(text, format="svg")
        picture = text.getvalue()
        self._parts.append(
            re.sub(r"(?s)<metadata>.*?</metadata>", "", picture[picture.index("<svg") :])
        )

    def to_bytes(self) -> bytes:
        title = f"<title>{html.escape(self._title)}</title>"
        head = f'<meta charset="utf-8">{title}<style>{_STYLE}</style>'
        lines = ["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *self._parts]
        return "\n".join([*lines, "</body></html>\n"]).encode(errors="replace")


def _row(tag: str, cells: Sequence[Cell]) -> str:
    texts = [
        "{} <small>{}</small>".format(*(html.escape(str(part)) for part in cell))
        if isinstance(cell, tuple)
        else html.escape(str(cell))
        for cell in cells
    ]
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"
