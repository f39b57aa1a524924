"""The P300 pointer: the region enlarged under its five choices, and outlined on the screen."""

from typing import Any

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QHideEvent, QPainter, QPen

from ....boxes.bases.speller_layouts import POINTER
from ....boxes.selection.pointer import ACTIONS, Region
from .flashes import ASKED, DIM, LIT, FlashView, write
from .region import Magnifier, on_screen

_ARROWS = ("↑", "→", "←", "↓")


class PointerView(FlashView):
    shows_desktop = True

    def prepare(self) -> None:
        super().prepare()
        self.region, self.acting, self.stepping = Region(), False, False
        self.magnifier = Magnifier(self, ASKED, self.present)

    def add(self, link: int, chunk: Any) -> None:
        if self.links[link][0] == "screen":
            super().add(link, chunk)
        elif len(chunk):
            x, y, size, acting, stepping = chunk.values[-1].tolist()
            self.region, self.acting, self.stepping = (
                Region(x, y, size),
                bool(acting),
                bool(stepping),
            )

    def prompted(self) -> None:
        if self.target:
            self.magnifier.clear()
        else:
            self.magnifier.aim(on_screen(*self.region, self.region.size))

    def hideEvent(self, event: QHideEvent) -> None:
        self.magnifier.outline.hide()

    def draw_stimulus(self, painter: QPainter, area: QRectF) -> None:
        bar = max(area.height() / 6, 24)
        view = area.adjusted(0, 0, 0, -bar)
        self.magnifier.paint(painter, view, 0.3 if self.acting else 0.7)
        width, height = view.width() / 2, view.height() / 2
        cells = [QRectF(n % 2 * width, n // 2 * height, width, height) for n in range(4)]
        cells.append(QRectF(0, view.bottom(), area.width(), bar))
        usual = (
            *(_ARROWS if self.stepping else [""] * 4),
            "Training…" if self.waiting else "action",
        )
        for symbol, cell, caption in zip(
            POINTER, cells, ACTIONS if self.acting else usual, strict=True
        ):
            asked = self.prompting and symbol == self.target
            if symbol in self.lit:
                painter.fillRect(cell, QColor(255, 255, 255, 215))
            painter.setPen(QPen(ASKED if asked else DIM, 6 if asked else 1))
            painter.drawRect(cell.adjusted(3, 3, -3, -3) if asked else cell)
            text = "Count its flashes" if asked else caption
            ink = QColor("#000000") if symbol in self.lit else ASKED if asked else LIT
            write(painter, cell, text, ink, 0.45 if symbol == POINTER[4] or len(text) < 2 else 0.2)
