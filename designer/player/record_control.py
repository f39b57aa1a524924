"""The control that shows whether runs are recorded, where, and how much room is left."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox, QToolButton

from ...runtime import Job, Problem
from ...runtime.support.errors import cause
from ..sources.headsets import on_device
from ..sources.runs import free_bytes, remember_run, runs_folder, size_text
from ..ui.icons import icon
from ..ui.preferences import preference, set_preference
from ..ui.widgets import action, ask, tip
from .session import Session

# About an hour of 32 channels at 500 Hz.
LOW_BYTES = 500_000_000
_LOOK_MILLISECONDS = 2000


class RecordControl(QToolButton):
    """A run on a device is recorded unless the user has switched that off.

    `forced` is --record or --no-record. It overrules the preference, and holds for any source.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.forced: bool | None = None
        self._on_device, self._warned = False, False
        self._out: Path | None = None
        self._moved = False  # Whether the user has chosen a folder, which then overrules --out.
        self.switch = action(self, "Record runs on a device", self._switch)
        self.switch.setCheckable(True)
        self.open_folder = action(self, "Open the folder of runs", self._open_folder)
        self.change_folder = action(self, "Change the folder…", self._change_folder)
        self.choices = QMenu(self)
        self.choices.addActions([self.switch, self.open_folder, self.change_folder])
        self.setAccessibleName("Recording")
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.clicked.connect(lambda: self.choices.popup(self.mapToGlobal(self.rect().bottomLeft())))
        self._timer = QTimer(self, interval=_LOOK_MILLISECONDS)
        self._timer.timeout.connect(self._refresh_if_in_use)
        self._timer.start()
        session.started.connect(self._started)
        session.ended.connect(self.refresh)

    @property
    def folder(self) -> Path:
        return self._out if self._out and not self._moved else runs_folder()

    @property
    def applies(self) -> bool:
        return self._on_device or bool(self.forced)

    @property
    def switched_on(self) -> bool:
        return preference("record") != "off" if self.forced is None else self.forced

    def suit(self, job: Job) -> None:
        self._on_device, self._out = on_device(job), job.out
        self.refresh()

    def recorded(self, job: Job) -> Job | None:
        """Set the job to record if it should. None if the user backs out for lack of room."""
        self.suit(job)
        if not (self.applies and self.switched_on):
            return job
        free, button = free_bytes(self.folder), QMessageBox.StandardButton
        if free is not None and free < LOW_BYTES:
            question = f"{self._shortage(free)} Start all the same?"
            if ask(self.window(), question, button.Yes | button.No) != button.Yes:
                return None
        return replace(job, record=True, runs=self.folder)

    def refresh(self) -> None:
        session = self._session
        running = session.activity == "running"
        kept = session.run_folder if running else None
        records = kept is not None if running else self.switched_on
        folder = kept or self.folder
        free = free_bytes(folder) if records and self.applies else None
        low = free is not None and free < LOW_BYTES
        state = "Recording" if kept else "Will record" if records else "Not recorded"
        room = "" if free is None else f" · {'only ' if low else ''}{size_text(free)} free"
        self.setText(state + room)
        self.setIcon(
            icon("warning", "warning") if low else icon("dot", "error" if kept else "muted")
        )
        self.setToolTip(tip(f"Kept in {folder}" if records else "Click to record runs."))
        self.switch.setChecked(records)
        for command in (self.switch, self.change_folder):
            command.setEnabled(not session.playing)
        if (notice := self._shortage(free or 0) if kept and low else "") != session.notice:
            session.notice = notice
            session.changed.emit()
        if notice and not self._warned:
            self._warned = True
            session.logged.emit(Problem(None, notice, "warning"))

    def _shortage(self, free: int) -> str:
        return f"Only {size_text(free)} is left for recording in {self.folder}. Make room there."

    def _refresh_if_in_use(self) -> None:
        if self.isVisible() or self._session.playing:
            self.refresh()

    def _started(self) -> None:
        self._warned = False
        if self._session.run_folder:
            remember_run(self._session.run_folder)
        self.refresh()

    def _switch(self) -> None:
        if self.forced and not self._on_device:
            self.forced = False
        else:
            self.forced = None
            set_preference("record", "on" if self.switch.isChecked() else "off")
        self.refresh()

    def _open_folder(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            ask(self.window(), f"The folder cannot be made: {cause(error)}. Choose another.")
        else:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.folder.absolute()))

    def _change_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Keep runs in", str(self.folder)):
            set_preference("runs_folder", name)
            self._moved = True
            self.refresh()
