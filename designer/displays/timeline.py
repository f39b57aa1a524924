"""States and events, drawn behind the traces of a plot."""

from collections import deque
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...runtime import Events, Signal, SignalSpec, StateTable, StateTrack
from ..ui.theme import font, theme, tint
from .plot import PlotLayer

_MOST_KEPT = 2000
_MOST_LABELLED = 40


def state_colours(table: StateTable) -> dict[int, str]:
    """Classes take the theme's series in order, as their probabilities do."""
    return {code: theme().nth(place) for place, code in enumerate(table.classes)}


class Timeline:
    """The recent changes of state, and events, with their times in seconds."""

    def __init__(self, states: SignalSpec | None) -> None:
        self.table = states.states if states else None
        self.changes: deque[tuple[float, int]] = deque(maxlen=_MOST_KEPT)
        self.events: deque[tuple[float, str]] = deque(maxlen=_MOST_KEPT)
        self._track = StateTrack(self.table) if self.table else None

    def add(self, spec: Any, chunk: Signal | Events) -> None:
        rate = float(spec.clock.rate)
        if isinstance(chunk, Events):
            self.events.extend(zip((chunk.index / rate).tolist(), chunk.label, strict=True))
        elif self._track:
            for index, code, _ in self._track.extend(chunk):
                if not self.changes or self.changes[-1][1] != code:
                    self.changes.append((index / rate, code))
            self._track.forget(chunk.until)


class TimelineItem(PlotLayer):
    """The time axis of its plot shows seconds before `now`."""

    def __init__(self, timeline: Timeline, span: float, turned: bool) -> None:
        super().__init__()
        self.now = 0.0
        self._timeline, self._span, self._turned = timeline, span, turned
        self.setZValue(-10)

    def paint(self, painter: QPainter, *_: object) -> None:
        area = painter.transform().mapRect(self.boundingRect())
        painter.resetTransform()
        timeline, begin = self._timeline, self.now - self._span

        def band(start: float, end: float) -> QRectF:
            first, last = (max(0, min(1, (time - begin) / self._span)) for time in (start, end))
            if self._turned:
                top = area.bottom() - last * area.height()
                return QRectF(area.left(), top, area.width(), (last - first) * area.height())
            left = area.left() + first * area.width()
            return QRectF(left, area.top(), (last - first) * area.width(), area.height())

        colours, end = state_colours(timeline.table) if timeline.table else {}, self.now
        for start, code in reversed(timeline.changes):
            if code in colours:
                painter.fillRect(band(start, end), tint(colours[code], 0.16))
            if (end := start) < begin:
                break
        shown = [event for event in timeline.events if begin <= event[0] <= self.now]
        painter.setFont(font(10))
        painter.setPen(QPen(QColor(theme().nth(3)), 1, Qt.PenStyle.DashLine))
        for time, text in shown:
            line = band(time, time)
            painter.drawLine(line.topLeft(), line.bottomRight())
            if len(shown) <= _MOST_LABELLED:
                painter.drawText(line.topLeft() + QPointF(4, 11), text)
