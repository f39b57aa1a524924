"""A link on the canvas, with a label that says what it carries."""

from functools import lru_cache
from typing import Any

from NodeGraphQt.qgraphics.pipe import PipeItem
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPainterPathStroker, QPen

from ...runtime import Kind
from ..ui.theme import font, theme, tint
from .box_item import PortDot

_TURN, _LABEL_BACK = 26, 70
_LEGIBLE = 0.3


def route(start: QPointF, end: QPointF, lane: float | None = None) -> QPainterPath:
    """From an output to an input; by way of the level `lane` if that means going backward."""
    path, gap = QPainterPath(start), end.x() - start.x()
    if gap > 10 or lane is None:
        pull = QPointF(max(30, min(abs(gap) / 2, 140)), 0)
        path.cubicTo(start + pull, end - pull, end)
        return path
    out, back = QPointF(start.x(), lane), QPointF(end.x(), lane)
    pull = QPointF(_TURN + abs(lane - start.y()) / 8, 0)
    path.cubicTo(start + pull, out + pull, out)
    path.lineTo(back)
    pull = QPointF(_TURN + abs(lane - end.y()) / 8, 0)
    path.cubicTo(back - pull, end - pull, end)
    return path


@lru_cache(maxsize=256)
def _label_width(text: str) -> float:
    return QFontMetricsF(font(11)).horizontalAdvance(text) + 6 if text else 0


class LinkItem(PipeItem):
    """`place` is its place among the scenario's links."""

    def __init__(self, source: PortDot, target: PortDot) -> None:
        self.text, self.place = "", 0
        self.kind: Kind | None = None
        self.dashed = False
        self._label, self._bounds, self._middle = QRectF(), QRectF(), QPointF()
        self._end = self._gap = self._over = 0.0
        self._shape: QPainterPath | None = None
        super().__init__()
        self.setCacheMode(self.CacheMode.NoCache)
        self.set_connections(source, target)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_link(self, text: str, kind: Kind | None, dashed: bool) -> None:
        if (text, kind, dashed) != (self.text, self.kind, self.dashed):
            self.text, self.kind, self.dashed = text, kind, dashed
            self._place_label()
            self.input_port.update()
            self.output_port.update()

    def draw_path(self, *_: Any) -> None:
        source, target = self.output_port, self.input_port
        cards = (dot.node.mapRectToScene(dot.node.card) for dot in (source, target))
        above, below = sorted(cards, key=QRectF.top)
        between = below.top() - above.bottom() > 30
        lane = below.top() - 18 if between else max(above.bottom(), below.bottom()) + 22
        path = route(source.centre, target.centre, lane)
        # The gap before an input is the one place that other boxes seldom cover.
        length = path.length()
        back = length / 2 if len(target.connected_pipes) > 1 else min(length / 2, _LABEL_BACK)
        self._middle = path.pointAtPercent(path.percentAtLength(length - back))
        self._end = target.centre.x()
        self._gap = target.centre.x() - source.centre.x()
        self._over = min(above.top(), below.top()) - 10
        self.setPath(path)
        self.setZValue(-1 - length / (length + 1000))  # Long links pass under short ones' labels.
        self._place_label()

    def _place_label(self) -> None:
        self.prepareGeometryChange()
        self._label = QRectF(0, 0, _label_width(self.text), 16)
        self._label.moveCenter(self._middle)
        if 0 < self._gap < self._label.width() and self.path().length() < 2 * self._gap + 30:
            self._label.moveCenter(QPointF(self._middle.x(), self._over))  # No room between them.
        elif 0 < (room := self._end - self._middle.x()) < self._label.width() / 2 + 7:
            self._label.moveRight(self._middle.x() + room - 7)
        self._bounds = self.path().boundingRect().adjusted(-6, -6, 6, 6) | self._label
        self._shape = None

    def _draw_direction_pointer(self) -> None:
        self._dir_pointer.setVisible(False)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        if self._shape is None:
            self._shape = QPainterPathStroker(QPen(Qt.GlobalColor.black, 10)).createStroke(
                self.path()
            )
            self._shape.setFillRule(Qt.FillRule.WindingFill)
            self._shape.addRect(self._label)
        return self._shape

    def paint(self, painter: QPainter, *_: Any) -> None:
        t = theme()
        colour, marked = t.of_kind(self.kind), self.isSelected() or self.active()
        style = Qt.PenStyle.DashLine if self.dashed else Qt.PenStyle.SolidLine
        painter.strokePath(
            self.path(), QPen(tint(colour, 1 if marked else 0.75), 3.2 if marked else 1.8, style)
        )
        if self.text and painter.worldTransform().m11() > _LEGIBLE:
            painter.setPen(QPen(QColor(colour), 1) if marked else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(t.canvas))
            painter.drawRoundedRect(self._label.adjusted(1, 1, -1, -1), 6, 6)
            painter.setFont(font(11))
            painter.setPen(QColor(t.text if marked else t.muted))
            painter.drawText(self._label, Qt.AlignmentFlag.AlignCenter, self.text)
