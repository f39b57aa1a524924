"""The log of a session, and the load of its boxes."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidgetItem, QWidget

from ...runtime import Problem
from ..ui.icons import level_icon
from ..ui.widgets import clock_time, column, label, table, tip, wrapping
from .session import Session

_MOST_LINES = 2000


def problem_row(problem: Problem, *before: str) -> QTreeWidgetItem:
    place = ".".join(filter(None, [problem.box, problem.setting]))
    item = QTreeWidgetItem([*before, place, problem.message])
    item.setIcon(0, level_icon(problem.level))
    item.setToolTip(len(before) + 1, tip(problem.message))
    item.setData(0, Qt.ItemDataRole.UserRole, problem.box)
    return item


class LogView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.lines = wrapping(table("Time", "Box", "Message"))
        self.lines.setAccessibleName("Log")
        self.lines.setColumnWidth(0, 80)
        self.lines.setColumnWidth(1, 130)
        self.setLayout(column(self.lines))
        session.logged.connect(self.add)

    def add(self, problem: Problem) -> None:
        self.lines.addTopLevelItem(problem_row(problem, clock_time(self._session.seconds)))
        if self.lines.topLevelItemCount() > _MOST_LINES:
            self.lines.takeTopLevelItem(0)
        self.lines.scrollToBottom()


class LoadView(QWidget):
    """Each box's share of one core, busiest first, and what it has counted."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.total = label("Play to see what each box costs.", "muted")
        self.total.setContentsMargins(8, 6, 8, 0)
        self.boxes = table("Box", "Share of a core", "Counted")
        self.boxes.setAccessibleName("Load of each box")
        self.boxes.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.setLayout(column(self.total, self.boxes))
        session.changed.connect(self._refresh)

    def _refresh(self) -> None:
        status = self._session.status
        if not status or not self.isVisible() or self._session.activity != "running":
            return
        load = status["load"]
        self.total.setText(
            f"All boxes: {sum(load.values()):.1%} of a core. Lag: {1000 * status['lag']:.0f} ms."
        )
        while self.boxes.topLevelItemCount() > len(load):
            self.boxes.takeTopLevelItem(0)
        for place, box in enumerate(sorted(load, key=lambda box: -round(load[box], 3))):
            item = self.boxes.topLevelItem(place) or QTreeWidgetItem(self.boxes)
            counts = ", ".join(f"{n:,} {what}" for what, n in status["counts"].get(box, {}).items())
            for at, text in enumerate([box, f"{load[box]:.1%}", counts]):
                item.setText(at, text)
