"""A box and its ports, on the canvas."""

from typing import Any

from NodeGraphQt.constants import PortTypeEnum
from NodeGraphQt.qgraphics.node_abstract import AbstractNodeItem
from NodeGraphQt.qgraphics.port import PortItem
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsSceneMouseEvent

from ...runtime import Kind
from ..document.face import HEADER, LINE, PADDING, PORT_ROW, WIDTH, Face
from ..document.linking import Port
from ..ui.theme import font, theme, tint
from ..ui.widgets import tip

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WRAP = Qt.AlignmentFlag.AlignTop | Qt.TextFlag.TextWordWrap
_GRIP = 26


def write(painter: QPainter, rect: QRectF, flags: Qt.AlignmentFlag, text: str, colour: str) -> None:
    painter.setPen(QColor(colour))
    short = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(rect.width()))
    painter.drawText(rect, flags, short)


class PortDot(PortItem):
    """Hollow until it is linked. While a wire is drawn, `fits` says whether it could end here."""

    def __init__(self, parent: "BoxItem", port: Port) -> None:
        super().__init__(parent)
        self.port = port
        self.fits: bool | None = None
        self.name = port.name
        self.port_type = (PortTypeEnum.OUT if port.output else PortTypeEnum.IN).value
        about = f"{port.name}: {port.kind or 'unknown'}"
        if getattr(port.declared, "optional", False):
            about += ", optional"
        self.setToolTip(tip(f"{about}\n{port.declared.help if port.declared else ''}".strip()))
        self.setCursor(Qt.CursorShape.CrossCursor)

    @property
    def centre(self) -> QPointF:
        return QPointF(self.mapToScene(self.boundingRect().center()))

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, _GRIP, PORT_ROW)

    def mousePressEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        event.accept()  # Or the box underneath would be dragged along with the wire.

    def paint(self, painter: QPainter, *_: Any) -> None:
        # A Signal port that has states passing through it takes their colour.
        carried = {pipe.kind for pipe in self.connected_pipes}
        kind = (
            carried.pop() if len(carried) == 1 and self.port.kind is Kind.SIGNAL else self.port.kind
        )
        colour = tint(theme().of_kind(kind), 0.25 if self.fits is False else 1)
        radius = 6.5 if self.fits or self.hovered else 4.5
        painter.setPen(QPen(colour, 1.8))
        painter.setBrush(colour if self.connected_pipes else QColor(theme().card))
        painter.drawEllipse(self.boundingRect().center(), radius, radius)


class BoxItem(AbstractNodeItem):
    def __init__(self, face: Face) -> None:
        super().__init__(face.box)
        self.id = face.box
        self.load = ""
        # With its ports inside its bounds, a repaint elsewhere need not ask each of them.
        self.setFlag(self.GraphicsItemFlag.ItemContainsChildrenInShape)
        self.dots: dict[tuple[str, bool], PortDot] = {}
        for x, ports in ((0, face.inputs), (WIDTH, face.outputs)):
            for place, port in enumerate(ports):
                dot = self.dots[port.name, port.output] = PortDot(self, port)
                dot.setPos(x - _GRIP / 2, HEADER + PADDING + place * PORT_ROW)
        self.show_face(face)

    def show_face(self, face: Face) -> None:
        """The ports must be the same as before."""
        self.prepareGeometryChange()
        self.face = face
        self.card = QRectF(0, 0, WIDTH, face.height)
        self._caption = QRectF()
        if face.failure:
            room = QRectF(-24, face.height + 12, WIDTH + 48, 120).toRect()
            needed = QFontMetrics(font(11)).boundingRect(room, _WRAP, face.failure).height()
            self._caption = QRectF(room.x(), room.y(), room.width(), min(needed, 120))
        self._bounds = self.card.adjusted(-_GRIP / 2, -10, _GRIP / 2, 3).united(
            self._caption.adjusted(-8, -6, 8, 6)
        )
        self.setToolTip(tip("\n".join(filter(None, [face.failure, *map(str, face.problems)]))))
        self.setOpacity(0.55 if face.bypass else 1)
        self.update()

    def show_load(self, text: str) -> None:
        if text != self.load:
            self.load = text
            self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.setFillRule(Qt.FillRule.WindingFill)
        path.addRect(self.card)
        for dot in self.dots.values():
            path.addRect(dot.boundingRect().translated(dot.pos()))
        return path

    def paint(self, painter: QPainter, *_: Any) -> None:
        t, face = theme(), self.face
        colour = t.muted if face.colour is None else t.nth(face.colour)
        outline = QPainterPath()
        outline.addRoundedRect(self.card, 7, 7)
        painter.fillPath(outline, QColor(t.card))
        painter.setClipRect(QRectF(0, 0, WIDTH, HEADER))
        painter.fillPath(outline, tint(colour, 0.2))
        painter.setClipping(False)
        edge = t.accent if self.isSelected() else t.error if face.level == "error" else t.border
        pen = QPen(QColor(edge), 1 if edge == t.border else 2)
        pen.setStyle(Qt.PenStyle.DashLine if face.colour is None else Qt.PenStyle.SolidLine)
        painter.strokePath(outline, pen)

        long = QFontMetrics(font(14, bold=True)).horizontalAdvance(face.box) > WIDTH - 20
        painter.setFont(font(12 if long else 14, bold=True))
        title_width = WIDTH - 54 if self.load else WIDTH - 20
        write(painter, QRectF(10, 3, title_width, 19), _LEFT, face.box, t.text)
        painter.setFont(font(12))
        write(painter, QRectF(10, 21, WIDTH - 14, 15), _LEFT, face.title, t.muted)
        write(painter, QRectF(10, 3, WIDTH - 20, 19), _RIGHT, self.load, t.muted)
        for flags, ports in ((_LEFT, face.inputs), (_RIGHT, face.outputs)):
            for place, port in enumerate(ports):
                line = QRectF(11, HEADER + PADDING + place * PORT_ROW, WIDTH - 22, PORT_ROW - 1)
                write(painter, line, flags, port.name, t.muted)
        top = face.height - PADDING - len(face.lines) * LINE
        for place, (text, level) in enumerate(face.lines):
            ink = t.of_level(level) if level in ("good", "warning", "muted") else t.text
            write(painter, QRectF(10, top + place * LINE, WIDTH - 16, LINE), _LEFT, text, ink)
        if face.level:
            self._paint_problem(painter)

    def _paint_problem(self, painter: QPainter) -> None:
        t, badge = theme(), QRectF(WIDTH - 10, -8, 18, 18)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(t.of_level(self.face.level)))
        painter.drawEllipse(badge)
        if self.face.failure:
            painter.drawRoundedRect(self._caption.adjusted(-7, -5, 7, 5), 5, 5)
        painter.setPen(QColor(t.on_accent))
        painter.setFont(font(11))
        painter.drawText(self._caption, _WRAP, self.face.failure)
        painter.setFont(font(13, bold=True))
        painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, "!")
