"""The P300 pointer: the region enlarged under its five choices, and outlined on the screen."""

from typing import Any

from PySide6.QtCore import QRect, QRectF, QTimer
from PySide6.QtGui import QColor, QGuiApplication, QHideEvent, QPainter, QPen, QPixmap, QRegion
from PySide6.QtWidgets import QWidget

from ...boxes.bases.speller_layouts import POINTER
from ...boxes.selection.pointer import ACTIONS, Region
from ..ui.overlay import is_overlay, make_overlay, put_in_corner
from .flashes import ASKED, DIM, LIT, FlashView, write

_ARROWS = ("↑", "→", "←", "↓")
# The time that other programs get to draw what this window had covered.
_SETTLE_MILLISECONDS = 150
_OUTLINE = 3


class PointerView(FlashView):
    def prepare(self) -> None:
        super().prepare()
        self.region, self.acting, self.stepping = Region(), False, False
        self.picture = QPixmap()
        self.outline = QWidget(self)
        self.outline.setStyleSheet(f"background: {ASKED.name()};")
        make_overlay(self.outline)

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

    def on_screen(self) -> QRect:
        whole, (x, y, size) = QGuiApplication.primaryScreen().geometry(), self.region
        width, height = whole.width(), whole.height()
        rect = QRectF((x - size / 2) * width, (y - size / 2) * height, size * width, size * height)
        return rect.toAlignedRect().translated(whole.topLeft())

    def prompted(self) -> None:
        window, region = self.window(), self.on_screen()
        if is_overlay(window) and not self.target:
            put_in_corner(window, right=self.region.x <= 0.5, bottom=self.region.y <= 0.5)
            window.setVisible(not window.geometry().intersects(region))
            ring = region.adjusted(-_OUTLINE, -_OUTLINE, _OUTLINE, _OUTLINE)
            self.outline.setGeometry(ring)
            inside = QRegion(_OUTLINE, _OUTLINE, region.width(), region.height())
            self.outline.setMask(QRegion(0, 0, ring.width(), ring.height()) - inside)
            self.outline.setVisible(self.region.size < 1)
        QTimer.singleShot(_SETTLE_MILLISECONDS, self, self._photograph)

    def hideEvent(self, event: QHideEvent) -> None:
        self.outline.hide()

    def _photograph(self) -> None:
        screen, window = QGuiApplication.primaryScreen(), self.window()
        at = self.on_screen().translated(-screen.geometry().topLeft())
        self.picture = (
            QPixmap()
            if self.target
            else screen.grabWindow(0, at.x(), at.y(), at.width(), at.height())
        )
        if is_overlay(window) and getattr(window, "in_use", False):
            window.show()
        self.present()

    def draw_stimulus(self, painter: QPainter, area: QRectF) -> None:
        bar = max(area.height() / 6, 24)
        view = area.adjusted(0, 0, 0, -bar)
        if not self.picture.isNull():
            painter.setOpacity(0.3 if self.acting else 0.7)
            painter.drawPixmap(view, self.picture, QRectF(self.picture.rect()))
            painter.setOpacity(1)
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
