"""The list of a scenario's problems."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from ...runtime import Problem
from ..player.log import problem_row
from ..ui.widgets import column, label, table, wrapping


class ProblemList(QWidget):
    box_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._shown: list[Problem] | None = None
        self.list = wrapping(table("Box", "Problem"))
        self.list.setColumnWidth(0, 180)
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self._none = label("No problems.", "muted")
        self._none.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(self.list, self._none))

    def show_problems(self, problems: list[Problem]) -> None:
        if problems != self._shown:
            self._shown = problems
            self.list.clear()
            self.list.addTopLevelItems([problem_row(problem) for problem in problems])
            self.list.setVisible(bool(problems))
            self._none.setHidden(bool(problems))

    def _choose(self, item: QTreeWidgetItem) -> None:
        if box := item.data(0, Qt.ItemDataRole.UserRole):
            self.box_chosen.emit(box)
