"""The start page's list of recorded runs."""

import re
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from ...runtime import InputError, Job, Scenario, Trainable
from ...runtime.scenario.paths import rebased
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.scenario.scenario import RUN_RECORDING
from ..sources.runs import recent_runs, size_text
from ..ui.icons import icon
from ..ui.widgets import clear, column, label, row, tip

_SHOWN = 4


def run_as_job(folder: Path) -> Job:
    """Open a copy of a run's scenario with its model, so that saving cannot alter the run."""
    job = Job(Scenario.load(folder)).with_saved_model()
    scenario = rebased(job.scenario.but(model=None), None).at(None)
    return Job(scenario, model=job.model)


class RunRow(QFrame):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        scenario, recording = Scenario.load(folder), (folder / RUN_RECORDING).stat()
        began = datetime.fromtimestamp(recording.st_mtime)
        if stamp := re.search(r"\d{8}-\d{6}", folder.name):
            began = datetime.strptime(stamp[0], "%Y%m%d-%H%M%S")
        self.replay = QPushButton(icon("play", "good"), "Replay")
        self.train = QPushButton(icon("train"), "Train")
        self.reveal = QPushButton(icon("open"), "Open folder")
        facts = label(f"{began:%d %b %Y, %H:%M}  ·  {size_text(recording.st_size)}", "muted")
        buttons = self.train, self.replay, self.reveal
        self.setLayout(row(label(scenario.name[:60]), facts, None, *buttons, margin=8, spacing=10))
        self.setProperty("role", "card")
        self.setToolTip(tip(str(folder)))
        self.train.setVisible(bool(boxes_of_role(scenario, Trainable)))
        self.reveal.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(folder)))


class RecentRuns(QWidget):
    """`chosen` gives a run's folder, and whether to train on it rather than replay it."""

    chosen: Any = Signal(object, bool)

    def __init__(self, replays: bool = True) -> None:
        super().__init__()
        self._replays = replays
        self.rows: list[RunRow] = []
        self._list = column()
        self.setLayout(column(label("Recent runs", "section"), self._list, spacing=12))

    def refresh(self) -> None:
        clear(self._list)
        self.rows = []
        for folder in recent_runs()[:_SHOWN]:
            try:
                line = RunRow(folder)
            except (InputError, OSError, ValueError):
                continue
            line.replay.clicked.connect(partial(self._choose, folder, False))
            line.train.clicked.connect(partial(self._choose, folder, True))
            if not self._replays:
                line.replay.hide()
                line.train.hide()
            self._list.addWidget(line)
            self.rows.append(line)
        self.setVisible(bool(self.rows))

    def _choose(self, folder: Path, training: bool, *_: object) -> None:
        self.chosen.emit(folder, training)
