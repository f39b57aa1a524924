"""Comments and frames."""

from typing import Any

from NodeGraphQt.qgraphics.node_abstract import AbstractNodeItem
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsSceneMouseEvent

from ...runtime.scenario.data import Note
from ..document.edits import rounded
from ..ui.theme import font, theme, tint
from .box_item import write

_TITLE, _CORNER, _SMALLEST = 26, 16, (80, 40)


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
        self.setZValue(-0.6 if note.kind == "frame" else -0.5)  # Over links, under boxes.
        self.setPos(*note.position)
        self._resize(*note.size)

    def as_drawn(self) -> Note:
        """The note with the place and size that the user has dragged it to."""
        size, at = (self.card.width(), self.card.height()), (self.x(), self.y())
        if at != self.note.position:
            return self.note.but(position=rounded(at))
        return self.note.but(size=rounded(size)) if self._resizing else self.note

    def boundingRect(self) -> QRectF:
        return self.card.adjusted(-2, -2, 2, 2)

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        if self.note.kind == "frame":
            path.addRect(0, 0, self.card.width(), _TITLE)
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
        painter.setBrush(tint(colour, 0.06 if frame else 0.12))
        painter.drawRoundedRect(self.card, 8, 8)
        painter.setPen(QPen(tint(colour, 0.6), 1))
        end = self.card.bottomRight() - QPointF(3, 3)
        for size in (5, 10):
            painter.drawLine(end - QPointF(size, 0), end - QPointF(0, size))
        painter.setFont(font(13, bold=frame))
        if frame:
            title = QRectF(10, 0, self.card.width() - 20, _TITLE)
            write(painter, title, Qt.AlignmentFlag.AlignVCenter, self.note.text, t.muted)
        else:
            painter.setPen(QColor(t.text))
            painter.drawText(
                self.card.adjusted(10, 8, -10, -6), Qt.TextFlag.TextWordWrap, self.note.text
            )

    def _corner(self) -> QRectF:
        return QRectF(self.card.width() - _CORNER, self.card.height() - _CORNER, _CORNER, _CORNER)

    def _resize(self, width: float, height: float) -> None:
        self.prepareGeometryChange()
        self.card = QRectF(0, 0, max(width, _SMALLEST[0]), max(height, _SMALLEST[1]))
        self.update()
