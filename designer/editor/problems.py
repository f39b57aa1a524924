"""The list of a scenario's problems."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QPushButton, QTreeWidgetItem, QWidget

from ...runtime import Problem
from ..document.document import Document
from ..document.remedies import Remedy, remedy_for
from ..player.log import problem_row
from ..ui.widgets import column, holding, label, literal, table, wrapping

_MOST_REMEDIES = 12


class ProblemList(QWidget):
    """Lists a document's problems, each with a button for its remedy if it has just one."""

    box_chosen = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.buttons: list[QPushButton] = []
        self._shown: list[Problem] | None = None
        self.list = wrapping(table("Box", "Problem", ""))
        self.list.setColumnWidth(0, 180)
        header = self.list.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self._none = label("No problems.", "muted")
        self._none.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(self.list, self._none))

    def show_problems(self, problems: list[Problem]) -> None:
        if problems != self._shown:
            self._shown = problems
            self.list.clear()
            rows, self.buttons = [problem_row(problem) for problem in problems], []
            self.list.addTopLevelItems(rows)
            for item, problem in zip(rows, problems[:_MOST_REMEDIES], strict=False):
                if remedy := self._remedy(problem):
                    self.buttons.append(button := QPushButton(literal(remedy.label)))
                    # It is queued, as the edit deletes the button that is being clicked.
                    queued = Qt.ConnectionType.QueuedConnection
                    button.clicked.connect(lambda _=False, p=problem: self._mend(p), queued)
                    item.setSizeHint(2, button.sizeHint() + QSize(0, 4))
                    self.list.setItemWidget(item, 2, holding(column(button, None, margin=1)))
            widths = [button.sizeHint().width() + 24 for button in self.buttons]
            self.list.setColumnWidth(2, max(widths, default=0))
            self.list.setVisible(bool(problems))
            self._none.setHidden(bool(problems))

    def _remedy(self, problem: Problem) -> Remedy | None:
        return remedy_for(problem, self._document.scenario, self._document.plan)

    def _mend(self, problem: Problem) -> None:
        if remedy := self._remedy(problem):
            self._document.edit(f"mending {problem.box}", remedy.scenario)

    def _choose(self, item: QTreeWidgetItem) -> None:
        if box := item.data(0, Qt.ItemDataRole.UserRole):
            self.box_chosen.emit(box)
