"""The P300 desktop: a keyboard whose cells change, and which turns into a map of the screen."""

import json
from typing import Any

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QHideEvent, QPainter, QPen

from ....boxes.bases.speller_layouts import symbols_of
from ....boxes.selection.desk import DOWN, SPOT
from ....runtime import Events
from .flashes import ASKED, DIM, GLYPHS, LIT, FlashView, write
from .region import Magnifier, on_screen

_READABLE, _BLACK = QColor("#aab2c0"), QColor("#000000")


class DesktopView(FlashView):
    shows_desktop = True

    def prepare(self) -> None:
        super().prepare()
        self.page: dict[str, Any] = {}
        self.captions: dict[str, str] = {}
        self.magnifier = Magnifier(self, ASKED, self.present)

    def add(self, link: int, chunk: Events) -> None:
        if self.links[link][0] == "screen":
            super().add(link, chunk)
        elif len(chunk):
            self.page = json.loads(chunk.label[-1])
            self.captions = dict(zip(symbols_of(self.grid), self.page["captions"], strict=True))
            if self.page["page"] == "pointer":
                self.magnifier.aim(on_screen(*self.page["area"]))
            else:
                self.magnifier.clear()
            self._timer.start(0)

    def hideEvent(self, event: QHideEvent) -> None:
        self.magnifier.outline.hide()

    def draw_stimulus(self, painter: QPainter, area: QRectF) -> None:
        top = min(max(area.height() / 10, 22), 70)
        write(painter, QRectF(0, 0, area.width(), top), *self._heading(), share=0.55)
        width, height = area.width() / len(self.grid[0]), (area.height() - top) / len(self.grid)
        self.magnifier.paint(painter, QRectF(0, top, area.width(), DOWN * height), 0.6)
        for down, row in enumerate(self.grid):
            for across, symbol in enumerate(row):
                cell = QRectF(across * width, top + down * height, width, height)
                self._draw_cell(painter, cell, symbol)

    def caption_of(self, symbol: str) -> str:
        """Return a cell's text. An offered word that reads like the symbol asked for is hidden."""
        caption = self.captions.get(symbol, "")
        is_twin = symbol != self.target and caption == self.captions.get(self.target or "")
        return "" if is_twin and symbol.startswith("word") else caption

    def _draw_cell(self, painter: QPainter, cell: QRectF, symbol: str) -> None:
        caption, inside = self.caption_of(symbol), cell.adjusted(2, 2, -2, -2)
        ink = _READABLE if len(caption) > 1 else DIM.lighter(130)
        if caption == SPOT:
            painter.setPen(QPen(DIM, 1))
            painter.drawRect(cell)
        if symbol in self.lit:
            painter.fillRect(inside, QColor(255, 255, 255, 215) if caption == SPOT else LIT)
            ink = _BLACK
        elif self.prompting and symbol == self.target:
            painter.setPen(QPen(ink := ASKED, 3))
            painter.drawRoundedRect(inside, 8, 8)
        is_word = symbol.startswith("word")
        text = caption if is_word else GLYPHS.get(caption, caption)
        if " " in text:
            for at, line in enumerate(text.split()):
                half = QRectF(inside.x(), cell.y() + at * cell.height() / 2, inside.width(), 0)
                write(painter, half.adjusted(0, 0, 0, cell.height() / 2), line, ink, 0.7)
        else:
            write(painter, inside, text, ink, 0.4 if len(text) > 1 or is_word else 0.7)

    def _heading(self) -> tuple[str, QColor]:
        page = self.page.get("page")
        if self.waiting:
            return "Training…", ASKED
        if self.target:
            return f"Count the flashes of {self.captions.get(self.target) or 'the cell'}", ASKED
        if page == "asleep":
            times = "twice" if self.page["wakings"] > 1 else "once more"
            return f"Asleep. Choose wake {times}", _READABLE
        if page == "pointer":
            return "Look at a part of the screen, or at click", LIT
        note = "No choice" if self.page.get("undecided") else ""
        text = self.page.get("text", "")
        return f"{text}▏  {note}".strip() if text or note else "Look at a symbol", LIT
