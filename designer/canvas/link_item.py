"""A link on the canvas: a line or a pair of tags, with a label that says what it carries."""

from itertools import pairwise
from typing import Any

from NodeGraphQt.qgraphics.pipe import PipeItem
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPainterPathStroker, QPen, QPolygonF

from ...runtime import Kind
from ..document.face import PORT_ROW
from ..ui.theme import font, theme, tint
from ..ui.widgets import tip
from .box_item import PortDot
from .lettering import DETAIL, legible, shows_detail, text_width, write, zoom_of
from .placement import TAG_POINT, Course, Label
from .routing import Rect, Route

_CORNER = 12
_CENTRE = Qt.AlignmentFlag.AlignCenter


def curve(start: QPointF, end: QPointF) -> QPainterPath:
    """Return a free curve from an output to an input, as for a wire that is being drawn."""
    path, pull = QPainterPath(start), QPointF(max(30, min(abs(end.x() - start.x()) / 2, 140)), 0)
    path.cubicTo(start + pull, end - pull, end)
    return path


def as_qt(rect: Rect) -> QRectF:
    return QRectF(rect[0], rect[1], rect[2] - rect[0], rect[3] - rect[1])


def _rounded(route: Route) -> QPainterPath:
    points = [QPointF(*point) for point in route]
    path = QPainterPath(points[0])
    for (before, corner), (_, after) in pairwise(pairwise(points)):
        back, on = QLineF(corner, before), QLineF(corner, after)
        if radius := min(_CORNER, back.length() / 2, on.length() / 2):
            path.lineTo(back.pointAt(radius / back.length()))
            path.quadTo(corner, on.pointAt(radius / on.length()))
    path.lineTo(points[-1])
    return path


class LinkItem(PipeItem):
    """`place` is its place among the scenario's links. `picks` is True if it picks channels."""

    def __init__(self, source: PortDot, target: PortDot) -> None:
        self.text, self.place = "", 0
        self.kind: Kind | None = None
        self.dashed = self.picks = False
        self.course = Course(())
        self.label: Label | None = None
        self.extent, self._bounds, self._start = QRectF(), QRectF(), QPointF()
        self._shape: QPainterPath | None = None
        super().__init__()
        self.setCacheMode(self.CacheMode.NoCache)
        self.setZValue(-1)
        self.set_connections(source, target)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_link(self, text: str, kind: Kind | None, dashed: bool) -> None:
        if (kind, dashed) != (self.kind, self.dashed):
            self.kind, self.dashed = kind, dashed
            for item in (self, self.input_port, self.output_port):
                item.update()
        self.text = text

    def show_course(self, course: Course, start: tuple[float, float]) -> None:
        if course != self.course or (course.tag and start != self._start.toTuple()):
            self.course, self._start = course, QPointF(*start)
            self.label = None
            self.setPath(_rounded(course.route))
            self._measure()

    def show_label(self, label: Label | None) -> None:
        if label != self.label:
            self.label = label
            self._measure()

    def _rects(self) -> list[QRectF]:
        rects = self.course.tag, self.course.source_tag, self.label and self.label.rect
        return [as_qt(rect) for rect in rects if rect]

    def _measure(self) -> None:
        self.prepareGeometryChange()
        self.extent = self.path().boundingRect().adjusted(-6, -6, 6, 6)
        for rect in self._rects():
            self.extent |= rect.adjusted(-4, -4, 4, 4)
        self._bounds, self._shape = self.extent, None
        if self.course.tag:
            self._bounds = self.extent | QRectF(
                self._start - QPointF(6, 6), self._start + QPointF(6, 6)
            )
        # Text lies over the lines of other links.
        on_top = self.course.tag or (self.label and self.label.crossed)
        self.setZValue(-0.8 if on_top else -0.9 if self.label else -1)

    def draw_path(self, *_: Any) -> None:
        """NodeGraphQt calls this as a port moves, but links are routed together, by the drawing."""

    def _draw_direction_pointer(self) -> None:
        self._dir_pointer.setVisible(False)

    def hoverEnterEvent(self, event: Any) -> None:
        ends = f"{self.output_port.port.address} → {self.input_port.port.address}"
        self.setToolTip(tip(f"{ends}\n{self.text}".strip()))
        super().hoverEnterEvent(event)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        if self._shape is None:
            self._shape = QPainterPathStroker(QPen(Qt.GlobalColor.black, 12)).createStroke(
                self.path()
            )
            for rect in self._rects():
                patch = QPainterPath()
                patch.addRect(rect)
                self._shape = self._shape.united(patch)
        return self._shape

    def paint(self, painter: QPainter, *_: Any) -> None:
        t, course = theme(), self.course
        colour, marked = t.of_kind(self.kind), self.isSelected() or self.active()
        style = Qt.PenStyle.DashLine if self.dashed else Qt.PenStyle.SolidLine
        width = min(max(1.8, 1 / zoom_of(painter)), 5)
        pen = QPen(tint(colour, 1 if marked else 0.8), 1.8 * width if marked else width, style)
        if course.tag:
            if marked:
                painter.setPen(QPen(QColor(colour), width, Qt.PenStyle.DotLine))
                painter.drawLine(self._start, QPointF(*course.route[-1]))
            self._paint_tag(painter, as_qt(course.tag), QPointF(*course.route[-1]), pen)
            if course.source_tag:
                self._paint_tag(painter, as_qt(course.source_tag), self._start, pen)
        else:
            painter.strokePath(self.path(), pen)
        if self.label and shows_detail(painter):
            rect = as_qt(self.label.rect)
            painter.setPen(QPen(QColor(colour), 1) if marked else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(t.canvas))
            painter.drawRoundedRect(rect, 6, 6)
            painter.setFont(font(DETAIL))
            painter.setPen(QColor(t.text if marked else t.muted))
            painter.drawText(rect, _CENTRE | Qt.TextFlag.TextDontClip, "\n".join(self.label.lines))

    def _paint_tag(self, painter: QPainter, room: QRectF, port: QPointF, pen: QPen) -> None:
        """Draw an arrow that points the way of the stream, with the name if that can be read."""
        name, size, arriving = self.course.name, legible(painter, DETAIL), room.left() < port.x()
        needed = text_width(name, size) + TAG_POINT + (10 if size == DETAIL else 4)
        named = size <= PORT_ROW * 1.3 and (arriving or needed <= room.width() + 0.01)
        width = min(needed if named else 22, room.width())
        left = room.right() - width if arriving else room.left()
        y, half = room.center().y(), min(size / 2 + 2, PORT_ROW / 2) if named else 7
        right, neck = left + width, left + width - TAG_POINT
        corners = (left, y - half), (neck, y - half), (right, y), (neck, y + half), (left, y + half)
        arrow = QPolygonF([QPointF(*corner) for corner in corners])
        painter.setPen(pen)
        painter.drawLine(QPointF(right if arriving else left, y), port)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme().canvas))
        painter.drawPolygon(arrow)
        if self.dashed or self.isSelected() or self.active():
            painter.setPen(QPen(pen.color(), 1.2, pen.style()))
        painter.setBrush(tint(theme().of_kind(self.kind), 0.28 if named else 0.7))
        painter.drawPolygon(arrow)
        if named:
            painter.setFont(font(size))
            line = QRectF(left, y - half, width - TAG_POINT / 2, 2 * half)
            write(painter, line, _CENTRE, name, theme().text)
