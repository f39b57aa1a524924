"""The canvas: turns gestures into edits of the document."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QGraphicsSceneMouseEvent, QGraphicsView

from ...runtime.scenario.data import box_of
from ..document import edits
from ..document.document import Document
from ..document.edits import Selection
from ..ui.theme import current, font, theme
from ..ui.widgets import label
from .box_item import BoxItem
from .drawing import Drawing
from .lettering import DETAIL, SMALLEST
from .note_item import NoteItem
from .viewport import Viewport
from .wire import WireGesture

_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_EMPTY = "Drag a box from the palette, double-click to search for one,\nor drop a recording here."


class Canvas(Viewport):
    """`add_asked` gives a place on the canvas, and the port of a dropped wire or None."""

    selected: Any = Signal(object)
    add_asked: Any = Signal(object, object)
    open_asked = Signal()
    delete_asked = Signal()
    box_dropped = Signal(str)
    menu_asked: Any = Signal(object)
    files_dropped: Any = Signal(object, object)

    def __init__(self, document: Document) -> None:
        self.document = document
        super().__init__()
        self.drawing = Drawing(self.scene(), document)
        self.wire = WireGesture(self, self.drawing, document, self.say, self.add_asked.emit)
        self.selection = Selection()
        self.toast = label(role="toast", wrap=True)
        self.toast.setParent(self)
        self.toast.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.toast.hide()
        self._toast_timer = QTimer(self, singleShot=True, interval=5000)
        self._toast_timer.timeout.connect(self.toast.hide)
        self.viewport().setMouseTracking(True)
        document.changed.connect(self.sync)
        current.changed.connect(self._restyle)
        self.drawing.sync()

    def sync(self) -> None:
        was_empty = not self.drawing.boxes
        self.wire.cancel()
        self.drawing.sync()
        self._notice_selection()
        if was_empty or not self.drawing.boxes:
            self.viewport().update()

    def select(self, selection: Selection) -> None:
        self.drawing.select(selection)
        self._notice_selection()

    def everything(self) -> QRectF:
        return self.drawing.extent()

    def look_at(self, centre: QPointF, zoom: float) -> None:
        super().look_at(centre, zoom)
        self.drawing.detailed = DETAIL * self.zoom >= SMALLEST
        if self.drawing.detailed:
            self.drawing.place_labels()

    def toggle_tags(self) -> None:
        """Draw far links of shared streams as lines instead of tags, or as tags again."""
        self.drawing.use_tags = not self.drawing.use_tags
        self.drawing.route()

    def pointer(self) -> QPointF:
        """Where the pointer last was on the canvas, or its middle if it has left."""
        inside = self.viewport().underMouse() and self.rect().contains(self._previous_pos)
        return QPointF(self.mapToScene(self._previous_pos if inside else self.rect().center()))

    def say(self, text: str) -> None:
        """Show a passing message; an empty one clears it."""
        self.toast.setText(text)
        width = min(self.toast.fontMetrics().horizontalAdvance(text) + 36, self.width() - 24)
        self.toast.resize(width, self.toast.heightForWidth(width))
        self.toast.move((self.width() - width) // 2, 10)
        self.toast.setVisible(bool(text))
        self._toast_timer.start()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        if not self.drawing.boxes and not self.drawing.notes:
            painter.resetTransform()
            painter.setPen(QColor(theme().muted))
            painter.setFont(font(14))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY)

    # NodeGraphQt's scene hands its mouse events to these three.
    def sceneMousePressEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.wire.press(event.scenePos())

    def sceneMouseMoveEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        self.wire.move(event.scenePos())

    def sceneMouseReleaseEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        """The wire ends in `mouseReleaseEvent`, once no item is in the middle of an event."""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        # Links do not dodge a loose box, so that it can be dropped on one.
        if (
            isinstance(self.scene().mouseGrabberItem(), BoxItem | NoteItem)
            and not self._loose_box()
        ):
            self.drawing.route()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        # The viewer keeps a rubber band's release from the scene, so the pointer is read here.
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self.wire.release(self.mapToScene(event.position().toPoint()))
            if box := self._loose_box():
                self.box_dropped.emit(box)
            self._keep_places()
        self._notice_selection()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        at = self.mapToScene(event.position().toPoint())
        under = self._items_near(at)
        if event.button() != Qt.MouseButton.LeftButton or event.modifiers():
            self.mousePressEvent(event)
        elif not under:
            self.add_asked.emit(at, None)
        elif isinstance(under[0], BoxItem | NoteItem):
            self.open_asked.emit()
        else:
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.RMB_state = False
        under = self._items_near(self.mapToScene(event.pos()))
        if under and not under[0].isSelected():
            self.scene().clearSelection()
            under[0].setSelected(True)
        self._notice_selection()
        self.menu_asked.emit(event.globalPos())

    def focusNextPrevChild(self, forward: bool) -> bool:
        return False if forward else QGraphicsView.focusNextPrevChild(self, forward)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in (Qt.Key.Key_Tab, Qt.Key.Key_Space):
            self.add_asked.emit(self.pointer(), None)
        elif key == Qt.Key.Key_Escape:
            self.wire.cancel()
            self.select(Selection())
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.delete_asked.emit()
        elif key in _ARROWS:
            for item in self.selected_nodes():
                item.moveBy(10 * _ARROWS[key][0], 10 * _ARROWS[key][1])
            self._keep_places(merge=self.selection)
        else:
            event.ignore()

    def dragEnterEvent(self, event: Any) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    dragMoveEvent = dragEnterEvent

    def dropEvent(self, event: Any) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # A move would tell the file manager to delete the recording.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.files_dropped.emit(paths, self.mapToScene(event.position().toPoint()))

    def place_of(self, on_screen: QPoint) -> QPointF | None:
        """The place on the canvas of a point of the screen, if it is on the canvas."""
        point = self.viewport().mapFromGlobal(on_screen)
        return self.mapToScene(point) if self.viewport().rect().contains(point) else None

    def _loose_box(self) -> str | None:
        """Return the box that is being moved alone, if it has no links."""
        scenario, selection = self.document.scenario, self.drawing.selection
        if len(selection) != 1 or not selection.boxes:
            return None
        box = min(selection.boxes)
        has_moved = self.drawing.boxes[box].pos().toTuple() != scenario.boxes[box].position
        linked = {box_of(end) for link in scenario.links for end in (link.source, link.target)}
        return box if has_moved and box not in linked else None

    def _keep_places(self, merge: object = None) -> None:
        scenario = self.document.scenario
        places = {box: (item.x(), item.y()) for box, item in self.drawing.boxes.items()}
        moved = {box: at for box, at in places.items() if at != scenario.boxes[box].position}
        notes = tuple(item.as_drawn() for item in self.drawing.notes)
        if moved or notes != scenario.notes:
            self.fitting = False
            self.document.edit(
                "move", edits.with_positions(scenario, moved).but(notes=notes), merge
            )

    def _notice_selection(self) -> None:
        if (selection := self.drawing.selection) != self.selection:
            self.selection = selection
            self.selected.emit(selection)

    def _restyle(self) -> None:
        for item in self.scene().items():
            item.update()
        self.viewport().update()
