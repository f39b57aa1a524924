"""The start page: shipped scenarios, recent files and recent runs."""

from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from ...runtime import Scenario
from ...runtime.scenario.scenario import shipped_scenarios
from ..ui.icons import icon
from ..ui.preferences import recent_files
from ..ui.widgets import clear, column, holding, label, row, scrolling, tip
from .recent_runs import RecentRuns

_DEMO = "motor-imagery"


class Card(QPushButton):
    def __init__(self, title: str, text: str, height: int) -> None:
        super().__init__()
        self.title = title
        self.setAccessibleName(title)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFixedHeight(height)
        self.setLayout(
            column(
                label(title, "heading", wrap=True),
                label(text, "muted", wrap=True),
                None,
                margin=12,
                spacing=3,
            )
        )


class StartPage(QWidget):
    """`chosen` gives a shipped scenario's name, or a path."""

    chosen: Any = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.new, self.open = (
            QPushButton(icon("add"), "New scenario"),
            QPushButton(icon("open"), "Open…"),
        )
        self.compare = QPushButton(icon("train"), "Compare methods…")
        self.bring = QPushButton(icon("recording"), "Import from OpenViBE…")
        self.runs = RecentRuns()
        self._recent_heading = label("Recent files", "section")
        shipped, self._recent = QGridLayout(), QGridLayout()
        for grid in (shipped, self._recent):
            grid.setSpacing(12)
            for place in range(3):
                grid.setColumnStretch(place, 1)
        for place, name in enumerate(sorted(shipped_scenarios(), key=lambda name: name != _DEMO)):
            scenario = Scenario.load(shipped_scenarios()[name])
            card = Card(scenario.name, scenario.description, 96)
            card.clicked.connect(lambda _=False, name=name: self.chosen.emit(name))
            shipped.addWidget(card, *divmod(place, 3))
        page = holding(
            column(
                label("Mindwire", "title"),
                label(
                    "Draw a brain-computer interface, train it and play it. "
                    "New here? Open Motor imagery and press Play. "
                    "With a headset, open Alpha feedback and choose it under Source.",
                    "muted",
                    wrap=True,
                ),
                row(self.new, self.open, self.bring, self.compare, None, spacing=10),
                label(),
                self.runs,
                self._recent_heading,
                self._recent,
                label("Start from an example", "section"),
                shipped,
                None,
                label("Mindwire is research software, not a medical device.", "hint"),
                margin=36,
                spacing=12,
            )
        )
        page.setMaximumWidth(1060)
        centred = row(None, None)
        centred.insertWidget(1, page, 100)
        self.setLayout(column(scrolling(holding(centred))))

    def showEvent(self, event: QShowEvent) -> None:
        self.runs.refresh()
        clear(self._recent)
        paths = recent_files()[:6]
        for place, path in enumerate(paths):
            folder = self.fontMetrics().elidedText(
                str(path.parent), Qt.TextElideMode.ElideLeft, 240
            )
            card = Card(
                self.fontMetrics().elidedText(path.stem, Qt.TextElideMode.ElideRight, 190),
                folder,
                66,
            )
            card.setToolTip(tip(str(path)))
            card.clicked.connect(lambda _=False, path=path: self.chosen.emit(path))
            self._recent.addWidget(card, *divmod(place, 3))
        self._recent_heading.setVisible(bool(paths))
