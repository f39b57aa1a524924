"""Showing a part of the screen enlarged, from an overlay that keeps out of its way."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QRect, QRectF, QTimer
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPixmap, QRegion
from PySide6.QtWidgets import QWidget

from ...ui.overlay import is_overlay, make_overlay, put_in_corner

# The time that other programs get to draw what the overlay had covered.
_SETTLE_MILLISECONDS = 150
_OUTLINE = 3


def on_screen(x: float, y: float, width: float, height: float) -> QRect:
    """Turn a middle and a size, in shares of the primary screen, into its pixels."""
    whole = QGuiApplication.primaryScreen().geometry()
    across, down = whole.width(), whole.height()
    rect = QRectF((x - width / 2) * across, (y - height / 2) * down, width * across, height * down)
    return rect.toAlignedRect().translated(whole.topLeft())


class Magnifier(QObject):
    """Outlines and photographs a region for a view. `taken` is called when there is a picture."""

    def __init__(self, view: QWidget, colour: QColor, taken: Callable[[], object]) -> None:
        super().__init__(view)
        self._view, self._taken = view, taken
        self.picture = QPixmap()
        self.outline = QWidget(view)
        self.outline.setStyleSheet(f"background: {colour.name()};")
        make_overlay(self.outline)

    def aim(self, region: QRect) -> None:
        window, whole = self._view.window(), QGuiApplication.primaryScreen().geometry()
        if is_overlay(window):
            middle, centre = region.center(), whole.center()
            put_in_corner(window, right=middle.x() <= centre.x(), bottom=middle.y() <= centre.y())
            window.setVisible(not window.geometry().intersects(region))
            ring = region.adjusted(-_OUTLINE, -_OUTLINE, _OUTLINE, _OUTLINE)
            self.outline.setGeometry(ring)
            inside = QRegion(_OUTLINE, _OUTLINE, region.width(), region.height())
            self.outline.setMask(QRegion(0, 0, ring.width(), ring.height()) - inside)
            self.outline.setVisible(region != whole)
        QTimer.singleShot(_SETTLE_MILLISECONDS, self, lambda: self._photograph(region))

    def clear(self) -> None:
        self.picture = QPixmap()
        self.outline.hide()

    def paint(self, painter: QPainter, area: QRectF, opacity: float) -> None:
        if not self.picture.isNull():
            painter.setOpacity(opacity)
            painter.drawPixmap(area, self.picture, QRectF(self.picture.rect()))
            painter.setOpacity(1)

    def _photograph(self, region: QRect) -> None:
        screen, window = QGuiApplication.primaryScreen(), self._view.window()
        at = region.translated(-screen.geometry().topLeft())
        self.picture = screen.grabWindow(0, at.x(), at.y(), at.width(), at.height())
        if is_overlay(window) and getattr(window, "in_use", False):
            window.show()
        self._taken()
