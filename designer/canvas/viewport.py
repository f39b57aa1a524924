"""NodeGraphQt's viewer, with steady zoom, the theme's background and the usual modifier keys."""

import math
from typing import Any

from NodeGraphQt.constants import ViewerEnum
from NodeGraphQt.qgraphics.pipe import PipeItem
from NodeGraphQt.widgets.viewer import NodeViewer
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QPolygonF,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QGraphicsScene, QGraphicsView

from ..ui.theme import theme

_SMALLEST, _LARGEST, _GRID = 0.03, 3.0, 40


class Viewport(NodeViewer):
    """While `fitting`, it keeps everything in view as it is resized. Panning or zooming ends it."""

    def __init__(self) -> None:
        self.zoom, self.fitting = 1.0, True
        super().__init__()
        self.acyclic = self.pipe_slicing = False
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.SmartViewportUpdate)
        self.setFrameShape(QGraphicsView.Shape.NoFrame)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.scene().grid_mode = ViewerEnum.GRID_DISPLAY_NONE.value
        self.scene().setBackgroundBrush(Qt.BrushStyle.NoBrush)

    def everything(self) -> QRectF:
        raise NotImplementedError

    def look_at(self, centre: QPointF, zoom: float) -> None:
        self.zoom = min(max(zoom, _SMALLEST), _LARGEST)
        self._scene_range = QRectF(0, 0, self.width() / self.zoom, self.height() / self.zoom)
        self._scene_range.moveCenter(centre)
        self._update_scene()

    def fit(self, area: QRectF | None = None) -> None:
        self.fitting = area is None
        area = self.everything() if area is None else area
        room = (
            (self.width() - 24) / (area.width() or 1),
            (self.height() - 24) / (area.height() or 1),
        )
        self.look_at(area.center(), min(*room, 1.1) if not area.isNull() else 1)

    def zoom_by(self, factor: float, around: QPoint | None = None) -> None:
        centre = self._scene_range.center()
        anchor = centre if around is None else self.mapToScene(around)
        zoom = min(max(self.zoom * factor, _SMALLEST), _LARGEST)
        self.fitting = False
        self.look_at(anchor + (centre - anchor) * (self.zoom / zoom), zoom)

    def reveal(self, area: QRectF) -> None:
        """Bring an area into view, moving no further than that takes."""
        seen, area = self._scene_range, area.adjusted(-12, -12, 12, 12)
        across = min(0, area.left() - seen.left()) or max(0, area.right() - seen.right())
        down = min(0, area.top() - seen.top()) or max(0, area.bottom() - seen.bottom())
        if across or down:
            self._set_viewer_pan(across, down)

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        painter.fillRect(rect, QColor(theme().canvas))
        step = _GRID * 2 ** max(0, math.ceil(math.log2(0.8 / self.zoom)))
        xs = range(int(rect.left() // step) * step, int(rect.right()) + step, step)
        ys = range(int(rect.top() // step) * step, int(rect.bottom()) + step, step)
        painter.setPen(QPen(QColor(theme().border), 1.5 / self.zoom))
        column = QPolygonF([QPointF(0, y) for y in ys])
        for x in xs:
            painter.drawPoints(column.translated(x, 0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        QGraphicsView.resizeEvent(self, event)
        everything = self.everything()
        was_whole = self._scene_range.contains(everything)
        self.look_at(self._scene_range.center(), self.zoom)
        if self.fitting or (was_whole and not self._scene_range.contains(everything)):
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        pixels = event.pixelDelta()
        touchpad = event.phase() != Qt.ScrollPhase.NoScrollPhase and not pixels.isNull()
        if touchpad and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._set_viewer_pan(-pixels.x() / self.zoom, -pixels.y() / self.zoom)
        else:
            self.zoom_by(1.0015 ** event.angleDelta().y(), event.position().toPoint())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        # The viewer tracks modifiers by key events, and so misses a release in another window.
        keys, held = Qt.KeyboardModifier, event.modifiers()
        self.ALT_state = bool(held & keys.AltModifier)
        self.SHIFT_state = (
            bool(held & (keys.ShiftModifier | keys.ControlModifier)) and not self.ALT_state
        )
        super().mousePressEvent(event)
        self.MMB_state = event.button() == Qt.MouseButton.MiddleButton

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def _set_viewer_pan(self, x: float, y: float) -> None:
        self.fitting = False
        super()._set_viewer_pan(x, y)

    def _set_viewer_zoom(
        self, value: float, sensitivity: float = 0, pos: QPoint | None = None
    ) -> None:
        self.zoom_by(1.03 if value > 0 else 1 / 1.03, pos)

    def _update_scene(self) -> None:
        self.setSceneRect(self._scene_range)
        self.setTransform(QTransform.fromScale(self.zoom, self.zoom))
        self.centerOn(self._scene_range.center())

    def _items_near(self, at: QPointF, kind: type | None = None, *_: Any) -> list[Any]:
        """What is under the pointer; the viewer's own search reaches far up and to the left."""
        items = [item for item in self.scene().items(at) if isinstance(item, kind or object)]
        return [item for item in items if not (self.SHIFT_state and isinstance(item, PipeItem))]
