"""Comments and frames."""

from typing import Any

from NodeGraphQt.qgraphics.node_abstract import AbstractNodeItem
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsSceneMouseEvent

from ...runtime.scenario.data import Note
from ..document.edits import rounded
from ..document.face import FRAME_TITLE
from ..ui.theme import font, theme, tint
from .lettering import legible, text_width, write

_CORNER, _SMALLEST = 16, (80, 40)


class NoteItem(AbstractNodeItem):
    """Its corner resizes it. A frame is grasped by its title, and takes its contents along."""

    def __init__(self, note: Note, place: int) -> None:
        super().__init__("note")
        self.id = f"note {place}"
        self.place = place
        self._resizing = False
        self.card = QRectF()
        self.show_note(note)

    def show_note(self, note: Note) -> None:
        self.note = note
        self.setZValue(-2 if note.kind == "frame" else -0.5)  # Links lie between the two.
        self.setPos(*note.position)
        self._resize(*note.size)

    def as_drawn(self) -> Note:
        """The note with the place and size that the user has dragged it to."""
        size, at = (self.card.width(), self.card.height()), (self.x(), self.y())
        if at != self.note.position:
            return self.note.but(position=rounded(at))
        return self.note.but(size=rounded(size)) if self._resizing else self.note

    def occupied(self) -> tuple[float, float, float, float]:
        """Return the edges of what links keep off: a comment, or a frame's title at its largest."""
        width, height = self.card.width(), self.card.height()
        if self.note.kind == "frame":
            width, height = min(width, text_width(self.note.text, 24, True) + 14), FRAME_TITLE - 6
        return self.x(), self.y(), self.x() + width, self.y() + height

    def right_edge(self) -> tuple[float, float, float, float]:
        right = self.x() + self.card.width()
        return right - 1, self.y(), right + 1, self.y() + self.card.height()

    def boundingRect(self) -> QRectF:
        return self.card.adjusted(-2, -2, 2, 2)

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        if self.note.kind == "frame":
            path.addRect(0, 0, self.card.width(), FRAME_TITLE)
            path.addRect(self._corner())
        else:
            path.addRect(self.card)
        path.setFillRule(Qt.FillRule.WindingFill)
        return path

    def mousePressEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        super().mousePressEvent(event)
        self._resizing = self._corner().contains(event.pos())
        if self.note.kind == "frame" and not self._resizing:
            area = self.mapRectToScene(self.card)
            for item in self.scene().items(area, Qt.ItemSelectionMode.ContainsItemShape):
                if isinstance(item, AbstractNodeItem):
                    item.setSelected(True)

    def mouseMoveEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        if self._resizing:
            self._resize(event.pos().x() + _CORNER / 2, event.pos().y() + _CORNER / 2)
        else:
            super().mouseMoveEvent(event)

    def paint(self, painter: QPainter, *_: Any) -> None:
        t, frame = theme(), self.note.kind == "frame"
        colour = t.muted if frame else t.warning
        painter.setPen(
            QPen(QColor(t.accent), 2) if self.isSelected() else QPen(tint(colour, 0.4), 1)
        )
        painter.setBrush(tint(colour, 0.045 if frame else 0.12))
        painter.drawRoundedRect(self.card, 8, 8)
        painter.setPen(QPen(tint(colour, 0.6), 1))
        end = self.card.bottomRight() - QPointF(3, 3)
        for size in (5, 10):
            painter.drawLine(end - QPointF(size, 0), end - QPointF(0, size))
        size = legible(painter, 15, 10) if frame else legible(painter, 13)
        painter.setFont(font(size, bold=frame))
        if frame and size <= FRAME_TITLE + 4:
            title = QRectF(12, 2, self.card.width() - 20, FRAME_TITLE)
            write(painter, title, Qt.AlignmentFlag.AlignVCenter, self.note.text, t.muted)
        elif not frame:
            # Zoomed out, a comment shows as many whole lines as fit.
            room, line = self.card.adjusted(10, 8, -10, -6), painter.fontMetrics().lineSpacing()
            room.setHeight((room.height() + 4) // line * line)
            if room.height() and room.width() > 3 * size:
                painter.setPen(QColor(t.text))
                painter.drawText(room, Qt.TextFlag.TextWordWrap, self.note.text)

    def _corner(self) -> QRectF:
        return QRectF(self.card.width() - _CORNER, self.card.height() - _CORNER, _CORNER, _CORNER)

    def _resize(self, width: float, height: float) -> None:
        self.prepareGeometryChange()
        self.card = QRectF(0, 0, max(width, _SMALLEST[0]), max(height, _SMALLEST[1]))
        self.update()
