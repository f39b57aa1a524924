"""The event list."""

import math
from collections import deque

from PySide6.QtWidgets import QTreeWidgetItem

from ...runtime import Events
from ..ui.widgets import column, table
from .base import View


class EventListView(View):
    def prepare(self) -> None:
        self.list = table("Time", "Index", "Label", "Duration", "Value")
        self.list.setAccessibleName("Events")
        self.list.setUniformRowHeights(True)
        self.list.header().setDefaultSectionSize(76)
        self.list.setColumnWidth(2, 130)
        self.setLayout(column(self.list))
        self._new: deque[tuple[float, list[str]]] = deque(maxlen=5000)

    def add(self, link: int, chunk: Events) -> None:
        rate = float(self.links[link][1].clock.rate)
        columns = chunk.index.tolist(), chunk.label, chunk.duration.tolist(), chunk.value.tolist()
        for index, text, duration, value in zip(*columns, strict=True):
            lasting = f"{duration:g} s" if duration else ""
            worth = "" if math.isnan(value) else f"{value:g}"
            self._new.append(
                (index / rate, [f"{index / rate:.3f} s", str(index), text, lasting, worth])
            )

    def redraw(self) -> None:
        for _, texts in sorted(self._new, key=lambda event: event[0])[-self.settings.rows :]:
            self.list.insertTopLevelItem(0, QTreeWidgetItem(texts))
        self._new.clear()
        while self.list.topLevelItemCount() > self.settings.rows:
            self.list.takeTopLevelItem(self.settings.rows)
