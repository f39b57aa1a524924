"""The window in which a box's script is edited."""

import re

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QPushButton, QWidget

from ...runtime import Problem
from ...runtime.scenario.groups import kind_of
from ..document.document import Document
from ..player.session import Session
from ..ui.code_view import CodeView
from ..ui.widgets import action, column, label, row, set_role

_TYPING_MILLISECONDS = 400


class ScriptWindow(QWidget):
    """What is typed goes into the scenario; but during a run only on Reload, as it runs at once."""

    def __init__(
        self, owner: QWidget, document: Document, session: Session, box: str, setting: str
    ) -> None:
        super().__init__(owner, Qt.WindowType.Window)
        self._document, self._session, self._box, self._setting = document, session, box, setting
        self._in_run, self._stored = document.prefix + box, self._in_scenario() or ""
        self._from_run: Problem | None = None
        self.view, self.status = CodeView(self._stored), label(wrap=True)
        self.reload = QPushButton("Reload")
        self.reload.setToolTip("Give this text to the run (Ctrl+Enter)")
        self.reload.clicked.connect(self.commit)
        self.addAction(action(self, "Reload", self.commit, "Ctrl+Return", "Ctrl+Enter", "Ctrl+S"))
        foot = row(self.reload)
        foot.insertWidget(0, self.status, 1)
        self.setLayout(column(self.view, foot, margin=10))
        self.setWindowTitle(f"{box} – {document.title}")
        self.resize(760, 520)
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_MILLISECONDS)
        self._typing.timeout.connect(lambda: None if session.playing else self.commit())
        self.view.textChanged.connect(self._typing.start)
        self.view.textChanged.connect(self._show)
        document.changed.connect(self._follow)
        session.logged.connect(self._hear)
        session.started.connect(self._hear)
        session.ended.connect(self.commit)
        self._hear(session.failure)

    def commit(self) -> None:
        text, scenario = self.view.toPlainText(), self._document.scenario
        if text != self._stored and self._box in scenario.boxes and not self.isHidden():
            self._stored, self._from_run = text, None
            changed = scenario.with_setting(self._box, self._setting, text)
            self._document.edit(f"editing {self._box}", changed, self)
        self._show()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.commit()

    def _in_scenario(self) -> str | None:
        entry = self._document.scenario.boxes.get(self._box)
        kind = entry and kind_of(self._document.scenario, entry)
        if not entry or not kind or self._setting not in kind.Settings.model_fields:
            return None
        default = kind.Settings.model_fields[self._setting].default
        return str(entry.settings.get(self._setting, default))

    def _follow(self) -> None:
        if (text := self._in_scenario()) is None:
            self.hide()
        elif text != self._stored:
            self._stored = text
            self.view.setPlainText(text)
        self._show()

    def _hear(self, problem: Problem | None = None) -> None:
        if problem is None or (problem.box == self._in_run and problem.level != "info"):
            self._from_run = problem
        self._show()

    def _show(self) -> None:
        found = (
            p for p in self._document.problems if (p.box, p.setting) == (self._box, self._setting)
        )
        problem, playing = next(found, self._from_run), self._session.playing
        text = problem.message.removeprefix(f"{self._in_run}: ") if problem else "No syntax errors."
        line = re.match(r"line (\d+):", text)
        if self.view.toPlainText() != self._stored and playing:
            text, problem = "Changed. Reload gives it to the run.", None
        self.view.mark(int(line[1]) if line and problem else None)
        self.status.setText(text[:1].upper() + text[1:])
        set_role(self.status, "error" if problem else "muted")
        self.reload.setEnabled(playing)
