"""Telling the operator at once that a run has failed, or that a device is away."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QMessageBox, QWidget

from ..ui.widgets import ask
from .session import Session


class Alarm(QLabel):
    def __init__(self, session: Session) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._session = session
        self.setProperty("role", "alarm")
        self.setMinimumWidth(1)
        self.hide()
        session.changed.connect(self._refresh)

    def _refresh(self) -> None:
        session = self._session
        lines = [
            f"{box}: {fault} Cues are paused, and the run goes on when it is back."
            for box, fault in session.faults.items()
        ]
        lines += [session.notice] if session.notice else []
        self.setText(session.failure.message if session.failure else "\n".join(lines))
        self.setVisible(bool(self.text()))


def may_interrupt(parent: QWidget, session: Session) -> bool:
    """Asks before a run is ended that has a person in it, or a calibration to lose."""
    if session.activity != "running" or not (session.devices or session.status.get("calibration")):
        return True
    button = QMessageBox.StandardButton
    lost = " Its calibration so far will be lost." if session.status.get("calibration") else ""
    return ask(parent, f"End the run that is going on?{lost}", button.Yes | button.No) == button.Yes
