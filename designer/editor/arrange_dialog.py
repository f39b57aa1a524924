"""Arranging the displays in windows and grids, by dragging tiles."""

from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QSizePolicy, QWidget

from ...runtime.scenario.data import Window
from ..document.document import Document
from ..player.arrangement import Side, arranged, moved
from ..ui.dialog import Dialog
from ..ui.icons import icon
from ..ui.theme import font, theme, tint
from ..ui.widgets import Combo, label, row

_TITLE, _GAP = 24, 10

Drop = tuple[int, str | None, Side]


class Board(QWidget):
    """The windows side by side. A tile goes to the side of another that it is dropped nearest."""

    chosen = Signal()

    def __init__(self, windows: list[Window]) -> None:
        super().__init__()
        self.windows, self.current = windows, 0
        self._held: str | None = None
        self._drop: Drop | None = None
        self.setMinimumSize(620, 260)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def frame(self, window: int) -> QRectF:
        width = (self.width() + _GAP) / len(self.windows)
        return QRectF(window * width, 0, width - _GAP, self.height()).adjusted(1, 1, -1, -1)

    def tiles(self) -> dict[str, QRectF]:
        found = {}
        for number, window in enumerate(self.windows):
            inside = self.frame(number).adjusted(3, _TITLE, -3, -3)
            for down, boxes in enumerate(window.rows):
                width, height = inside.width() / len(boxes), inside.height() / len(window.rows)
                for across, box in enumerate(boxes):
                    corner = inside.topLeft() + QPointF(across * width, down * height)
                    found[box] = QRectF(corner.x(), corner.y(), width, height)
        return found

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if drop := self._drop_at(event.position()):
            self.current, self._held, _ = drop
            self.chosen.emit()
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._drop = self._drop_at(event.position()) if self._held else None
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held and (drop := self._drop_at(event.position())):
            self.windows, self.current = moved(self.windows, self._held, *drop), drop[0]
            self.chosen.emit()
        self._held = self._drop = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        t, tiles, centre = theme(), self.tiles(), Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font(12))
            for number, window in enumerate(self.windows):
                frame = self.frame(number)
                painter.setPen(QPen(QColor(t.accent if number == self.current else t.border), 1.5))
                painter.setBrush(QColor(t.canvas))
                painter.drawRoundedRect(frame, 6, 6)
                painter.setPen(QColor(t.muted))
                title = window.title or (f"Window {number + 1}" if number else "Main window")
                painter.drawText(QRectF(frame.x(), 2, frame.width(), _TITLE - 2), centre, title)
                painter.drawText(frame, centre, "" if window.rows else "Drag a display here")
            for box, tile in tiles.items():
                painter.setPen(QColor(t.border))
                painter.setBrush(tint(t.accent, 0.25) if box == self._held else QColor(t.card))
                painter.drawRoundedRect(tile.adjusted(3, 3, -3, -3), 5, 5)
                painter.setPen(QColor(t.text))
                painter.drawText(tile, centre, box)
            if self._drop and self._drop[1] != self._held:
                painter.fillRect(self._marker(self._drop, tiles), tint(t.accent, 0.35))

    def _marker(self, drop: Drop, tiles: dict[str, QRectF]) -> QRectF:
        window, beside, side = drop
        frame = self.frame(window)
        if beside is None:
            return frame
        tile = tiles[beside]
        if side in ("left", "right"):
            return QRectF(
                (tile.left() if side == "left" else tile.right()) - 4, tile.top(), 8, tile.height()
            )
        return QRectF(
            frame.left(), (tile.top() if side == "above" else tile.bottom()) - 4, frame.width(), 8
        )

    def _drop_at(self, at: QPointF) -> Drop | None:
        window = next((n for n in range(len(self.windows)) if self.frame(n).contains(at)), None)
        if window is None:
            return None
        for box, tile in self.tiles().items():
            if tile.contains(at):
                x, y = (
                    (at - tile.center()).x() / tile.width(),
                    (at - tile.center()).y() / tile.height(),
                )
                if abs(x) > abs(y):
                    return window, box, "left" if x < 0 else "right"
                return window, box, "above" if y < 0 else "below"
        return window, None, "below"


class ArrangeDialog(Dialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Arrange displays")
        self._document = document
        self.board = Board(arranged(document.scenario))
        self.add = QPushButton(icon("add"), "Window")
        self.title = QLineEdit(placeholderText="Title")
        self.monitor = Combo()
        last = max(8, *(window.monitor or 0 for window in self.board.windows))
        self.monitor.addItems(["Any monitor", *(f"Monitor {n + 1}" for n in range(last))])
        self.monitor.setMinimumWidth(120)
        self.full_screen = QCheckBox("Full screen")
        self.overlay = QCheckBox("Overlay")
        self.overlay.setToolTip("In a corner above all programs; it takes no focus and no clicks")
        self.overlay.toggled.connect(lambda on: self._set(overlay=on))
        self.add.clicked.connect(self._add_window)
        self.title.textEdited.connect(lambda text: self._set(title=text))
        self.monitor.activated.connect(lambda number: self._set(monitor=number or None))
        self.full_screen.toggled.connect(lambda on: self._set(full_screen=on))
        self.board.chosen.connect(self._show_window)
        about = (
            "Drag a display beside, above or below another. For the subject, add a window and put "
            "it full screen on their monitor. Empty windows are dropped."
        )
        options = row(
            label("This window", "section"),
            self.title,
            self.monitor,
            self.full_screen,
            self.overlay,
            self.add,
            spacing=10,
        )
        self.fill(label(about, "muted", wrap=True), self.board, options)
        self.resize(720, 440)
        self._show_window()

    def accept(self) -> None:
        main, *others = self.board.windows
        windows = (main, *(window for window in others if window.rows))
        self._document.edit("arranging displays", self._document.scenario.but(windows=windows))
        super().accept()

    def _add_window(self) -> None:
        self.board.windows.append(Window())
        self.board.current = len(self.board.windows) - 1
        self._show_window()

    def _set(self, **changes: Any) -> None:
        board = self.board
        board.windows[board.current] = board.windows[board.current].but(**changes)
        board.update()

    def _show_window(self) -> None:
        window = self.board.windows[self.board.current]
        self.title.setText(window.title)
        self.monitor.setCurrentIndex(window.monitor or 0)
        self.full_screen.setChecked(window.full_screen)
        self.overlay.setChecked(window.overlay)
        self.overlay.setEnabled(self.board.current > 0)
        self.board.update()
