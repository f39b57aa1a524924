"""The selected box's figures. They stay in view while its settings are scrolled and edited."""

from concurrent.futures import Future, ThreadPoolExecutor

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QScrollArea

from ...runtime import Figure
from ...runtime.errors import cause
from ...runtime.plan import Plan
from ..figures import FigureView
from ..widgets import clear, column, holding, label

# Figures may need SciPy or MNE, whose import would freeze the window for a second.
_WORKER = ThreadPoolExecutor(1)
_TALLEST, _MARGIN = 250, 10


class Pictures(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.figures: list[Figure] = []
        self._box: str | None = None
        self._node: object = None
        self._future: Future[list[Figure]] = Future()
        self._layout = column(margin=_MARGIN, spacing=_MARGIN)
        self.setWidget(holding(self._layout))
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setProperty("role", "footer")
        self._waiting = QTimer(self, interval=20)
        self._waiting.timeout.connect(self._show)
        self.hide()

    def follow(self, plan: Plan, box: str | None) -> None:
        node = plan.nodes.get(box or "")
        if node and any(problem.box == box for problem in plan.errors):
            node = None
        if box != self._box or node is None:
            self._box, self._node, self.figures = box, None, []
            self._waiting.stop()
            self.hide()
        if node and node is not self._node:
            self._node = node
            self._future.cancel()
            self._future = _WORKER.submit(node.box.figures)
            self._waiting.start()

    def _show(self) -> None:
        if not self._future.done():
            return
        self._waiting.stop()
        clear(self._layout)
        error = self._future.exception()
        self.figures = [] if error else self._future.result()
        views = [FigureView(figure) for figure in self.figures]
        for view in views:
            self._layout.addWidget(view)
        if error:
            self._layout.addWidget(label(f"No picture: {cause(error)}", "warning", wrap=True))
        needed = sum(view.height() + _MARGIN for view in views) + _MARGIN + 2
        self.setFixedHeight(min(max(needed, 70), _TALLEST))
        self.setVisible(bool(views or error))
