"""The full-screen window that has only what the subject should see."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QScreen
from PySide6.QtWidgets import QWidget

from ..ui.widgets import action, column, holding, label, row, set_role
from .panel import Panel
from .screens import ExtraWindow, place_window
from .session import Session

FIXATION, FINISHED = "+", "Finished. Thank you."


def subject_monitor(screens: Sequence[QScreen], operators: QScreen) -> int:
    """Number, from 1, the first monitor that is not the operator's, or else the only one."""
    return next((at for at, screen in enumerate(screens, 1) if screen is not operators), 1)


class SubjectView(QObject):
    """Borrows the subject's panels while its `action` is checked, which lasts across runs.

    A panel is moved and never copied, so each stimulus is presented and marked once.
    `switched` asks the owner to `present` panels, or to take them back.
    """

    switched = Signal()

    def __init__(self, owner: QWidget, session: Session, commands: list[QAction]) -> None:
        super().__init__(owner)
        self._owner, self._session, self._commands = owner, session, commands
        self.window: ExtraWindow | None = None
        self.action = action(self, "Subject view", lambda: None, "F9", picture="eye")
        self.action.setToolTip("Show the subject only cues, stimuli and feedback, full screen (F9)")
        self.action.setCheckable(True)
        self.action.toggled.connect(self._switch)
        session.changed.connect(self._follow)
        session.ended.connect(self._end)

    @property
    def covers_operator(self) -> bool:
        return self.window is not None and self.window.screen() is self._owner.screen()

    def present(self, rows: Sequence[Sequence[Panel]]) -> None:
        """Show rows of panels. With none, show a cross for the subject to rest their eyes on."""
        self.say(FIXATION)
        self.message.setHidden(bool(rows))
        for panels in rows:
            across = row(spacing=0)
            for panel in panels:
                panel.show_to_subject(True)
                across.addWidget(panel, 1)
            self._rows.addLayout(across, 1)

    def say(self, text: str) -> None:
        """Show a message in place of the panels, which the owner must have taken back."""
        if self.window:
            while self._rows.count() > 1 and (item := self._rows.takeAt(1)):
                if emptied := item.layout():
                    emptied.deleteLater()
            self.message.setText(text)
            set_role(self.message, "fixation" if text == FIXATION else "title")
            self.message.show()

    def _switch(self, on: bool) -> None:
        closing, self.window = self.window, None
        if on:
            self._open()
        self.switched.emit()
        if closing:
            closing.hide()
            closing.deleteLater()
            self._owner.activateWindow()

    def _open(self) -> None:
        self.message = label(wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._rows = column(self.message, spacing=0)
        window = self.window = ExtraWindow(self._owner, "Subject view", holding(self._rows))
        window.in_use = False  # Closing it gives the panels back, so it need not be kept.
        window.setCursor(Qt.CursorShape.BlankCursor)
        window.addActions([*self._commands, self.action])
        window.left_full_screen.connect(lambda: self.action.setChecked(False))
        screens = QGuiApplication.screens()
        if len(screens) > 1:  # The operator keeps the keyboard, and the subject needs no hint.
            window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
            window.has_hint = False
        self.say("Please wait." if len(screens) > 1 else "Ready. F5 plays, and F7 calibrates.")
        place_window(window, subject_monitor(screens, self._owner.screen()), full_screen=True)

    def _follow(self) -> None:
        """On a single monitor, make way for the operator's signal check and for training."""
        session = self._session
        if self.window and self.covers_operator:
            checking = session.activity == "starting" and session.check.wanted
            if session.activity == "training":
                self.action.setChecked(False)
            elif self.window.isHidden() != checking:
                self.window.setHidden(checking)

    def _end(self) -> None:
        if self._session.failure and self.covers_operator:
            self.action.setChecked(False)
