"""Turning key presses into markers, for the keyboard-markers box."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit, QWidget

from ...boxes.devices.marker_inputs import KeyboardMarkers
from ...runtime import Problem
from ...runtime.acquisition.sample_clock import now
from ...runtime.scenario.replace_source import boxes_of_role
from .session import Session

_SHORTCUT = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier


class KeyMarkers(QObject):
    """While a run has such a box, it watches `owner` and the windows that belong to it."""

    def __init__(self, owner: QWidget, session: Session) -> None:
        super().__init__(owner)
        self._owner, self._session = owner, session
        self._markers: dict[int, list[tuple[str, str]]] = {}
        session.started.connect(self._listen)
        session.ended.connect(self._rest)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.key() not in self._markers:
            return False
        owner: QObject | None = watched
        while owner is not None and owner is not self._owner:
            owner = owner.parent()
        if (
            owner is None
            or isinstance(watched, QLineEdit | QPlainTextEdit)
            or event.modifiers() & _SHORTCUT
        ):
            return False
        if event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
            for box, marker in self._markers[event.key()]:
                self._session.command("mark", box=box, label=marker, time=now())
        event.accept()
        return True

    def _listen(self) -> None:
        scenario, self._markers = self._session.played, {}
        for box in boxes_of_role(scenario, KeyboardMarkers):
            for each in KeyboardMarkers.Settings(**scenario.boxes[box].settings).keys:
                sequence = QKeySequence(each.key)
                if sequence.toString():
                    self._markers.setdefault(sequence[0].key().value, []).append(
                        (box, each.marker or each.key)
                    )
                else:
                    self._session.logged.emit(
                        Problem(box, f"there is no key '{each.key}'.", "warning")
                    )
        if self._markers and (application := QApplication.instance()):
            application.installEventFilter(self)

    def _rest(self) -> None:
        if application := QApplication.instance():
            application.removeEventFilter(self)
