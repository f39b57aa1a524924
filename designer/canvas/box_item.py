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
from .lettering import DETAIL, SMALLEST, legible, shows_detail, text_width, wrapped, write, zoom_of

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WRAP = Qt.AlignmentFlag.AlignTop | Qt.TextFlag.TextWordWrap
_CENTRE = Qt.AlignmentFlag.AlignCenter
_GRIP, _LEADING = 26, 1.15
# The sizes on the screen, and the weights, that a zoomed-out box tries for its name.
_NAME_FONTS = ((13, True), (12, True), (11, True), (10, True), (10, False), (SMALLEST, False))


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
        # Where each port's centre lies within the box.
        self.anchors: dict[tuple[str, bool], tuple[float, float]] = {}
        self.unfolded = False
        for port in (*face.inputs, *face.outputs):
            self.dots[port.name, port.output] = PortDot(self, port)
        self.show_face(face)

    def show_face(self, face: Face) -> None:
        """Show a new face, which must have the same ports as the old one."""
        self.prepareGeometryChange()
        self.face = face
        for x, ports in ((0, face.inputs), (WIDTH, face.outputs)):
            # Folded ports come last, so that no link moves when they appear.
            keys = sorted(((p.name, p.output) for p in ports), key=face.folded.__contains__)
            for place, key in enumerate(keys):
                top = HEADER + PADDING + place * PORT_ROW
                self.anchors[key] = x, top + PORT_ROW / 2
                self.dots[key].setPos(x - _GRIP / 2, top)
                self.dots[key].setVisible(self.unfolded or key not in face.folded)
        rows = max(len(face.inputs), len(face.outputs)) if self.unfolded else 0
        self.card = QRectF(0, 0, WIDTH, max(face.height, HEADER + rows * PORT_ROW + 2 * PADDING))
        self._caption = QRectF()
        if face.failure:
            room = QRectF(-24, face.height + 12, WIDTH + 48, 120).toRect()
            needed = QFontMetrics(font(DETAIL)).boundingRect(room, _WRAP, face.failure).height()
            self._caption = QRectF(room.x(), room.y(), room.width(), min(needed, 120))
        self._bounds = self.card.adjusted(-_GRIP / 2, -10, _GRIP / 2, 3).united(
            self._caption.adjusted(-8, -6, 8, 6)
        )
        self.setToolTip(tip("\n".join(filter(None, [face.failure, *map(str, face.problems)]))))
        self.setOpacity(0.55 if face.bypass else 1)
        self.update()

    def unfold(self, unfolded: bool) -> None:
        """Show the folded ports in the place of the settings, or hide them again."""
        if unfolded != self.unfolded:
            self.unfolded = unfolded
            self.setZValue(self.zValue() + (0.5 if unfolded else -0.5))
            self.show_face(self.face)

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
            if dot.isVisible():
                path.addRect(dot.boundingRect().translated(dot.pos()))
        return path

    def paint(self, painter: QPainter, *_: Any) -> None:
        t, face = theme(), self.face
        colour = t.muted if face.colour is None else t.nth(face.colour)
        outline = QPainterPath()
        outline.addRoundedRect(self.card, 7, 7)
        painter.fillPath(outline, QColor(t.card))
        detailed = shows_detail(painter)
        painter.save()
        if detailed:
            painter.setClipRect(QRectF(0, 0, WIDTH, HEADER), Qt.ClipOperation.IntersectClip)
        painter.fillPath(outline, tint(colour, 0.2))
        painter.restore()
        edge = t.accent if self.isSelected() else t.error if face.level == "error" else t.border
        pen = QPen(QColor(edge), 1 if edge == t.border else 2 if detailed else 4)
        if edge == t.border and not detailed:
            pen = QPen(tint(colour, 0.55), 2)
        pen.setStyle(Qt.PenStyle.DashLine if face.colour is None else Qt.PenStyle.SolidLine)
        painter.strokePath(outline, pen)
        if detailed:
            self._paint_detail(painter)
        else:
            self._paint_name(painter)
        if face.level:
            self._paint_problem(painter)

    def _paint_name(self, painter: QPainter) -> None:
        """Fill the box with its name, and one line more if there is room."""
        t, face, room = theme(), self.face, self.card.adjusted(8, 2, -8, -2)
        for pixels, bold in _NAME_FONTS:
            size = legible(painter, DETAIL, pixels)
            lines = wrapped(face.box, size, bold, room.width())
            most = int(room.height() / (size * _LEADING))
            if len(lines) <= most and all(text_width(x, size, bold) < room.width() for x in lines):
                break
        if not most:
            return
        lines[most - 1 :] = [" ".join(lines[most - 1 :])] if len(lines) >= most else []
        urgent = [line for line in face.lines if line[1] in ("warning", "replaced")]
        # Where the type only repeats the name, the first setting says more.
        repeats = face.title.casefold() == face.box.replace("_", " ").casefold()
        plain = face.lines if repeats else [(face.title, "")]
        note, level = (self.load, "") if self.load else (*urgent, *plain, ("", ""))[0]
        small = legible(painter, DETAIL)
        below = wrapped(note, small, False, room.width()) if note else []
        height = len(lines) * size * _LEADING
        fits = all(text_width(line, small) < room.width() for line in below)
        if not fits or height + len(below) * small * _LEADING > room.height():
            below = [note] if urgent and height + small * _LEADING <= room.height() else []
        top = room.center().y() - (height + len(below) * small * _LEADING) / 2
        parts = (lines, font(size, bold), t.text), (below, font(small), t.of_level(level))
        for texts, letters, ink in parts:
            painter.setFont(letters)
            for text in texts:
                line = QRectF(room.left(), top, room.width(), letters.pixelSize() * _LEADING)
                write(painter, line, _CENTRE, text, ink)
                top = line.bottom()

    def _paint_detail(self, painter: QPainter) -> None:
        t, face = theme(), self.face
        long = text_width(face.box, 14, True) > WIDTH - 20
        painter.setFont(font(DETAIL if long else 14, bold=True))
        title_width = WIDTH - 54 if self.load else WIDTH - 20
        write(painter, QRectF(10, 3, title_width, 19), _LEFT, face.box, t.text)
        painter.setFont(font(DETAIL))
        write(painter, QRectF(10, 21, WIDTH - 14, 15), _LEFT, face.title, t.muted)
        write(painter, QRectF(10, 3, WIDTH - 20, 19), _RIGHT, self.load, t.muted)
        for (name, output), dot in self.dots.items():
            if dot.isVisible():
                line = QRectF(11, dot.y(), WIDTH - 22, PORT_ROW - 1)
                write(painter, line, _RIGHT if output else _LEFT, name, t.muted)
        top = face.height - PADDING - len(face.lines) * LINE
        for place, (text, level) in enumerate(() if self.unfolded else face.lines):
            ink = t.of_level(level) if level in ("good", "warning", "muted") else t.text
            write(painter, QRectF(10, top + place * LINE, WIDTH - 16, LINE), _LEFT, text, ink)

    def _paint_problem(self, painter: QPainter) -> None:
        t, size = theme(), min(max(18, 12 / zoom_of(painter)), 48)
        badge = QRectF(WIDTH + 8 - size, -8, size, size)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(t.of_level(self.face.level)))
        painter.drawEllipse(badge)
        if self.face.failure and shows_detail(painter):
            painter.drawRoundedRect(self._caption.adjusted(-7, -5, 7, 5), 5, 5)
            painter.setPen(QColor(t.on_accent))
            painter.setFont(font(DETAIL))
            painter.drawText(self._caption, _WRAP, self.face.failure)
        painter.setPen(QPen(QColor(t.on_accent), size / 7, c=Qt.PenCapStyle.RoundCap))
        down = QPointF(0, size / 4)
        painter.drawLine(badge.center() - down, badge.center() + down / 5)
        painter.drawPoint(badge.center() + down * 1.1)
