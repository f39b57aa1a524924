"""Rows of panels that close up when a panel is lent to another window."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from ..ui.widgets import column, holding, split
from .panel import Panel

_ROW_HEIGHT = 210


class Grid(QSplitter):
    def __init__(self, rows: Sequence[Sequence[Panel]]) -> None:
        super().__init__(Qt.Orientation.Vertical, handleWidth=1)
        self.rows = rows
        self._cells = {panel: holding(column(panel)) for panels in rows for panel in panels}
        self._splitters = [split(*(self._cells[panel] for panel in panels)) for panels in rows]
        for splitter, panels in zip(self._splitters, rows, strict=True):
            self.addWidget(splitter)
            if all(panel.view.needed_height for panel in panels):
                for panel in panels:
                    self._cells[panel].setFixedHeight(max(p.minimumHeight() for p in panels))
        for splitter in (*self._splitters, self):
            splitter.setSizes([10_000] * splitter.count())
            splitter.setChildrenCollapsible(False)

    @property
    def panels(self) -> list[Panel]:
        return list(self._cells)

    def comfortable_height(self) -> int:
        """Return the height at which every row's displays can be read."""
        return sum(
            max(p.minimumHeight() if p.view.needed_height else _ROW_HEIGHT for p in panels)
            for panels in self.rows
            if panels
        )

    def take_back(self, panel: Panel) -> None:
        if panel.parent() is not self._cells[panel] and (layout := self._cells[panel].layout()):
            layout.addWidget(panel)

    def leave_out(self, panels: Collection[Panel]) -> None:
        """Give the room of these panels to the others."""
        for panel, cell in self._cells.items():
            cell.setHidden(panel in panels)
        for splitter, own in zip(self._splitters, self.rows, strict=True):
            splitter.setHidden(all(panel in panels for panel in own))
