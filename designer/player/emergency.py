"""The emergency key."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from ...boxes.robots.link import RobotLink
from ...boxes.robots.virtual import VirtualRobot
from ...runtime import Problem
from ...runtime.scenario.replace_source import boxes_of_role
from .session import Session


class EmergencyKey(QObject):
    """While a run has a robot, Esc in any window pauses it, which stops the wheels."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        session.started.connect(self._listen)
        session.ended.connect(self._rest)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # A key that is some window's shortcut is only ever seen as an override.
        pressed = event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
        escape = pressed and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape
        if escape and not self._session.paused:
            self._session.pause(True)
            self._session.logged.emit(
                Problem(None, "Emergency stop. Press Play to go on.", "warning")
            )
        return False

    def _listen(self) -> None:
        robots = any(
            boxes_of_role(self._session.played, kind) for kind in (RobotLink, VirtualRobot)
        )
        if robots and (application := QApplication.instance()):
            application.installEventFilter(self)

    def _rest(self) -> None:
        if application := QApplication.instance():
            application.removeEventFilter(self)
