"""The start page: shipped scenarios, recent files and recent runs."""

from concurrent.futures import Future
from pathlib import Path
from typing import Any

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from ...boxes.formats import public_recordings
from ...runtime import Job, Scenario
from ...runtime.scenario.scenario import shipped_scenarios
from ...runtime.support.errors import cause
from ..ui.fold import Fold
from ..ui.icons import icon
from ..ui.preferences import recent_files
from ..ui.widgets import (
    Item,
    ask,
    clear,
    column,
    holding,
    in_background,
    label,
    row,
    scrolling,
    tip,
)
from .examples import EXAMPLES, OTHER_PICTURE, other_examples
from .recent_runs import RecentRuns

_PICTURE = 56


class Card(QPushButton):
    def __init__(self, title: str, text: str, height: int, picture: QIcon | None = None) -> None:
        super().__init__()
        self.title, self._picture = title, picture
        self.setAccessibleName(title)
        self.setAccessibleDescription(text)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFixedHeight(height)
        words = label(title, "heading", wrap=True), label(text, "muted", wrap=True)
        self.setLayout(layout := column(*words, None, spacing=3))
        layout.setContentsMargins(_PICTURE + 24 if picture else 12, 10, 10, 6)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._picture:
            with QPainter(self) as painter:
                top = (self.height() - _PICTURE) // 2
                self._picture.paint(painter, QRect(12, top, _PICTURE, _PICTURE))


def _grid() -> QGridLayout:
    grid = QGridLayout()
    grid.setSpacing(12)
    for place in range(3):
        grid.setColumnStretch(place, 1)
    return grid


class StartPage(QWidget):
    """`chosen` gives a shipped scenario's name, or a path."""

    chosen: Any = Signal(object)
    fetched: Any = Signal(object)  # Gives the job of an example on real recordings.

    def __init__(self) -> None:
        super().__init__()
        self.new, self.open = (
            QPushButton(icon("add"), "New scenario"),
            QPushButton(icon("open"), "Open…"),
        )
        self.compare = QPushButton(icon("train"), "Compare methods…")
        self.bring = QPushButton(icon("recording"), "Import from OpenViBE…")
        self.real = QPushButton(icon("save"), "Try it on a real recording")
        self.real.setToolTip(tip(f"Downloads 8 MB, once. {public_recordings.CREDIT}"))
        self.real.clicked.connect(self._fetch)
        self.runs = RecentRuns()
        self._recent_heading = label("Recent files", "section")
        self._recent = _grid()
        groups: list[Item] = []
        for colour, (title, pictures) in enumerate(EXAMPLES.items()):
            groups += [label(title, "section"), self._cards(pictures, colour)]
        others = dict.fromkeys(other_examples(), OTHER_PICTURE)
        self.others = Fold("Demonstrations and benchmarks", holding(self._cards(others, "muted")))
        page = holding(
            column(
                label("Mindwire", "title"),
                label(
                    "Draw a brain-computer interface, train it and play it. "
                    "New here? Open Hand imagery and press Play. "
                    "With a headset, open Alpha feedback and choose it under Source.",
                    "muted",
                    wrap=True,
                ),
                row(self.new, self.open, self.real, self.bring, self.compare, None, spacing=10),
                self.runs,
                self._recent_heading,
                self._recent,
                *groups,
                self.others,
                None,
                label("Mindwire is research software, not a medical device.", "hint"),
                margin=28,
                spacing=12,
            )
        )
        page.setMaximumWidth(1200)
        centred = row(None, None)
        centred.insertWidget(1, page, 100)
        self.setLayout(column(scrolling(holding(centred))))

    def _fetch(self) -> None:
        text = self.real.text()

        def done(paths: Future[list[Path]]) -> None:
            self.real.setText(text)
            self.real.setEnabled(True)
            if error := paths.exception():
                ask(self, cause(error))
            else:
                scenario, files = Scenario.load("hand-imagery"), tuple(paths.result())
                self.fetched.emit(Job(scenario, files, public_recordings.CLASSES))

        self.real.setText("Fetching from PhysioNet…")
        self.real.setEnabled(False)
        in_background(self, lambda: public_recordings.fetch("example"), done)

    def _cards(self, pictures: dict[str, str], colour: int | str) -> QGridLayout:
        grid = _grid()
        for place, (name, picture) in enumerate(pictures.items()):
            scenario = Scenario.load(shipped_scenarios()[name])
            card = Card(scenario.name, scenario.description, 104, icon(picture, colour))
            card.clicked.connect(lambda _=False, name=name: self.chosen.emit(name))
            grid.addWidget(card, *divmod(place, 3))
        return grid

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
