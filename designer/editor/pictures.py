"""The selected box's figures. They stay in view while its settings are scrolled and edited."""

from concurrent.futures import Future
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea

from ...runtime import Box, Figure
from ...runtime.engine.plan import Plan
from ...runtime.support.errors import cause
from ..ui.figures import FigureView
from ..ui.widgets import clear, column, holding, in_background, label

_TALLEST, _MARGIN = 250, 10


class Pictures(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.figures: list[Figure] = []
        self._box: str | None = None
        self._node: object = None
        self._layout = column(margin=_MARGIN, spacing=_MARGIN)
        self.setWidget(holding(self._layout))
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setProperty("role", "footer")
        self.hide()

    def follow(self, plan: Plan, box: str | None) -> None:
        node = plan.nodes.get(box or "")
        if node and any(problem.box == box for problem in plan.errors):
            node = None
        if box != self._box or node is None:
            self._box, self._node, self.figures = box, None, []
            self.hide()
        if node and node is not self._node and type(node.box).figures is not Box.figures:
            self._node = node
            # Figures may need SciPy or MNE, whose import would freeze the window for a second.
            in_background(self, node.box.figures, partial(self._show, node))

    def _show(self, node: object, future: Future[list[Figure]]) -> None:
        if node is not self._node:
            return
        clear(self._layout)
        error = future.exception()
        self.figures = [] if error else future.result()
        views = [FigureView(figure) for figure in self.figures]
        for view in views:
            self._layout.addWidget(view)
        if error:
            self._layout.addWidget(label(f"No picture: {cause(error)}", "warning", wrap=True))
        needed = sum(view.height() + _MARGIN for view in views) + _MARGIN + 2
        self.setFixedHeight(min(max(needed, 70), _TALLEST))
        self.setVisible(bool(views or error))
