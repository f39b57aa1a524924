"""The control that shows whether runs are recorded, where and for whom, and the room left."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox, QToolButton

from ...runtime import InputError, Job, Problem
from ...runtime.support.errors import cause
from ...runtime.visits.carrying import Carried, carried, study_of
from ...runtime.visits.study_folder import StudyFolder
from ..sources.headsets import on_device
from ..sources.runs import free_bytes, remember_run, runs_folder, size_text
from ..ui.icons import icon
from ..ui.preferences import preference, set_preference
from ..ui.widgets import action, ask, tip
from ..visits.choosing import Choice, ParticipantDialog, last_study
from .session import Session

# About an hour of 32 channels at 500 Hz.
LOW_BYTES = 500_000_000
_LOOK_MILLISECONDS = 2000


class RecordControl(QToolButton):
    """A run on a device is recorded unless the user has switched that off.

    `forced` is --record or --no-record. It overrules the preference, and holds for any source.
    While a participant is chosen, every run is recorded as their next visit.
    """

    participant_changed = Signal()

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
        self.visit: Choice | None = None
        # Whether the window's model was given or trained for this participant.
        self._model_is_theirs = False
        self._given: frozenset[str] = frozenset()  # The settings that --set gave.
        self.choose = action(self, "Choose a participant…", self._choose)
        self.leave = action(self, "No participant", lambda: self._set_visit(None))
        self.show_progress = action(self, "Progress of the study…", self._show_progress)
        self.choices = QMenu(self)
        self.choices.addActions([self.switch, self.open_folder, self.change_folder])
        self.choices.addSeparator()
        self.choices.addActions([self.choose, self.leave, self.show_progress])
        self.setAccessibleName("Recording")
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.clicked.connect(lambda: self.choices.popup(self.mapToGlobal(self.rect().bottomLeft())))
        self._timer = QTimer(self, interval=_LOOK_MILLISECONDS)
        self._timer.timeout.connect(self._refresh_if_in_use)
        self._timer.start()
        session.started.connect(self._started)
        session.ended.connect(self.refresh)
        session.trained.connect(self._note_training)

    @property
    def folder(self) -> Path:
        if self.visit:
            return self.visit.folder
        return self._out if self._out and not self._moved else runs_folder()

    @property
    def applies(self) -> bool:
        return self._on_device or bool(self.forced or self.visit)

    @property
    def switched_on(self) -> bool:
        if self.visit:
            return True
        return preference("record") != "off" if self.forced is None else self.forced

    def suit(self, job: Job) -> None:
        self._on_device, self._out = on_device(job), job.out
        self.refresh()

    def take_visit(self, job: Job) -> None:
        """Choose the participant that a job from the command line names, if it names one."""
        if job.participant is not None:
            self.visit = Choice(study_of(job).path, job.participant, job.note, job.afresh)
            self._model_is_theirs, self._given = job.model is not None, job.chosen_settings
            self.refresh()

    def own(self, job: Job) -> Carried:
        """Return what the chosen participant brings to a job. The run reports any fault in it."""
        try:
            return carried(self._as_visit(replace(job, report=lambda _: None)))
        except InputError:
            return Carried()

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
        if self.visit and not self._model_is_theirs and self.own(job).model:
            job = replace(job, model=None)
        return replace(self._as_visit(job), record=True, runs=self.folder)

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
        if self.visit:
            state, room = self._visit_text(self.visit, kept), room if low else ""
        self.setText(state + room if self.applies else "Study")
        self.setIcon(
            icon("warning", "warning") if low else icon("dot", "error" if kept else "muted")
        )
        hint = f"Kept in {folder}" if records else "Click to record runs."
        self.setToolTip(tip(hint if self.applies else "Record runs as a participant's visits."))
        self.switch.setChecked(records)
        for command in (self.switch, self.change_folder):
            command.setEnabled(not (session.playing or self.visit))
        self.choose.setEnabled(not session.playing)
        self.leave.setEnabled(bool(self.visit) and not session.playing)
        if (notice := self._shortage(free or 0) if kept and low else "") != session.notice:
            session.notice = notice
            session.changed.emit()
        if notice and not self._warned:
            self._warned = True
            session.logged.emit(Problem(None, notice, "warning"))

    def _visit_text(self, visit: Choice, kept: Path | None) -> str:
        try:
            number = StudyFolder(visit.folder).next_number(visit.participant)
        except InputError:
            return visit.participant
        if kept:
            return f"{visit.participant} · visit {int(kept.name.rpartition('-')[2])}"
        return f"{visit.participant} · visit {number}{'' if self._session.playing else ' next'}"

    def _as_visit(self, job: Job) -> Job:
        if (visit := self.visit) is None:
            return job
        job = replace(job, runs=visit.folder, chosen_settings=job.chosen_settings | self._given)
        return replace(job, participant=visit.participant, note=visit.note, afresh=visit.afresh)

    def _choose(self) -> None:
        dialog = ParticipantDialog(self.window(), self.visit)
        if dialog.exec():
            self._set_visit(dialog.choice)

    def _set_visit(self, visit: Choice | None) -> None:
        before, self.visit = self.visit, visit
        if before is None or visit is None or not before.is_for(visit):
            self._model_is_theirs, self._given = False, frozenset()
        self.refresh()
        self.participant_changed.emit()

    def _note_training(self) -> None:
        self._model_is_theirs = self.visit is not None and not self._session.playing

    def _show_progress(self) -> None:
        from ..visits.window import show_progress  # Its plots are slow to import.

        if self.visit:
            show_progress(self.window(), self.visit.folder)
        elif name := QFileDialog.getExistingDirectory(
            self, "Study folder", str(last_study() or "")
        ):
            show_progress(self.window(), Path(name))

    def _shortage(self, free: int) -> str:
        return f"Only {size_text(free)} is left for recording in {self.folder}. Make room there."

    def _refresh_if_in_use(self) -> None:
        if self.isVisible() or self._session.playing:
            self.refresh()

    def _started(self) -> None:
        self._warned = False
        if self.visit:  # These held for one visit, which now keeps what the next one needs.
            self.visit = replace(self.visit, note="", afresh=False)
            self._model_is_theirs, self._given = False, frozenset()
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
