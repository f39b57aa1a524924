"""The workbench's window: a study on the left, and its result on the right."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QMainWindow,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QWidget,
)

from ...boxes.formats.reports.comparison import TITLES, write_report
from ...runtime import InputError, Job, Study
from ...runtime.scenario.paths import rebased
from ...runtime.study.comparison import results_folder, study_permissions
from ...runtime.study.format import shipped_studies
from ...runtime.study.recordings import subject_jobs
from ...runtime.study.variants import variant
from ...runtime.support.files import file_stem
from ...runtime.support.state_folder import user_folder
from ..player.approval import approves
from ..player.session import Session
from ..ui.icons import icon
from ..ui.widgets import (
    Combo,
    action,
    ask,
    ask_target,
    column,
    fit_screen,
    holding,
    label,
    row,
    split,
)
from .results import ResultsView
from .subjects import SubjectsView
from .vary_dialog import VaryDialog

_STUDIES = "Studies (*.json)"
_OF_RECORDINGS = "subjects", "classes", "test_classes", "validation"
_VALIDATIONS = {
    "within_subjects": "Within each subject",
    "across_subjects": "Leave one subject out",
}


class WorkbenchWindow(QMainWindow):
    """`open_trained` is given the job of a method that the user wants in the editor."""

    def __init__(
        self, study: Study, open_trained: Callable[[Job], None], parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self._open_trained = open_trained
        self.study: Study = study
        self.session, self.subjects, self.results = Session(self), SubjectsView(), ResultsView()
        self._name, self._about = label(role="heading", wrap=True), label(role="muted", wrap=True)
        self.methods, self._count, self.rank_by = QListWidget(), label(role="section"), Combo()
        self.rank_by.addItems(list(TITLES.values()))
        self.validation = Combo()
        self.validation.addItems(list(_VALIDATIONS.values()))
        self.vary, self.start = QPushButton("Vary…"), QPushButton()
        self.vary.setToolTip("Try other boxes, or other values of a setting")
        self.bar, self._stage = QProgressBar(maximum=1000, textVisible=False), label(role="muted")
        self.trouble = label(role="error", wrap=True)
        inside = column(
            self._name, self._about, self.subjects, row(self._count, None, self.vary), spacing=8
        )
        inside.addWidget(self.methods, 1)
        form = QFormLayout()
        form.addRow(label("Validate"), self.validation)
        form.addRow(label("Rank by"), self.rank_by)
        inside.addLayout(form)
        self.subjects.tree.setMaximumHeight(120)
        self._design = holding(inside)
        left = column(
            self._design, self.trouble, self._stage, self.bar, self.start, margin=14, spacing=8
        )
        body = split(holding(left), self.results)
        body.setStretchFactor(1, 1)
        body.setSizes([340, 940])
        self.setCentralWidget(body)
        self.statusBar()
        fit_screen(self, 1280, 780)
        self._fill_menu()
        self._connect()
        self._take(study)
        self._refresh()

    def open(self, where: Path | str) -> None:
        """A study with no subjects takes over those that are here."""
        try:
            study = Study.load(where)
            study.base(), study.methods()
        except InputError as error:
            ask(self, str(error))
            return
        old = self.study.moved_to(study.folder)
        kept = {} if study.subjects else {name: getattr(old, name) for name in _OF_RECORDINGS}
        if self.study.but(**kept) == self._saved.but(**kept) or self._may_leave():
            self._take(study.but(**kept))

    def save(self) -> bool:
        proposed = self.study.path or Path(f"{file_stem(self.study.name)}.json")
        try:
            if path := ask_target(self, "Save the study", proposed, {_STUDIES: ".json"}):
                self.study = self._saved = self.study.save(path)
                self.subjects.show_study(self.study)
                self.statusBar().showMessage(f"Saved {path}")
        except InputError as error:
            ask(self, str(error))
            return False
        return path is not None

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_leave():
            self.session.close()
        else:
            event.ignore()

    def _fill_menu(self) -> None:
        menu = self._menu = self.menuBar().addMenu("&Study")
        menu.addAction(action(self, "Open…", self._browse, "Ctrl+O"))
        for name, path in shipped_studies().items():
            menu.addAction(action(self, Study.load(path).name, partial(self.open, name)))
        menu.addSeparator()
        menu.addAction(action(self, "Save as…", self.save, "Ctrl+S"))
        menu.addAction(action(self, "Close", self.close, "Ctrl+W"))

    def _connect(self) -> None:
        self.subjects.edited.connect(self._edit)
        self.methods.itemChanged.connect(self._tick)
        self.rank_by.currentIndexChanged.connect(
            lambda at: self._edit(self.study.but(rank_by=list(TITLES)[at]))
        )
        self.validation.currentIndexChanged.connect(
            lambda at: self._edit(self.study.but(validation=list(_VALIDATIONS)[at]))
        )
        self.vary.clicked.connect(self._vary)
        self.start.clicked.connect(self._start_or_stop)
        self.session.changed.connect(self._refresh)
        self.session.compared.connect(self.results.show_result)
        self.session.logged.connect(lambda problem: self.statusBar().showMessage(str(problem)))
        self.results.chosen.connect(self._open_method)
        self.results.report.clicked.connect(self._save_report)

    def _take(self, study: Study) -> None:
        self.study = self._saved = self._compared = study
        self.setWindowTitle(f"{study.name} – Mindwire workbench")
        self._name.setText(study.name)
        self._about.setText(study.description)
        self._about.setVisible(bool(study.description))
        with QSignalBlocker(self.rank_by), QSignalBlocker(self.validation):
            self.rank_by.setCurrentText(TITLES[study.rank_by])
            self.validation.setCurrentText(_VALIDATIONS[study.validation])
        self.results.show_result(None)
        self.subjects.show_study(study)
        self._list_methods()

    def _edit(self, study: Study) -> None:
        old, self.study = self.study, study
        if study.subjects != old.subjects:
            self.subjects.show_study(study)
        if study.grids != old.grids:
            self._list_methods()
        self.subjects.follow(study)
        self._count.setText(f"Methods ({len(study.methods())})")

    def _list_methods(self) -> None:
        self.methods.clear()
        for name in self.study.methods(skipped=True):
            item, state = QListWidgetItem(name), Qt.CheckState
            item.setCheckState(state.Unchecked if name in self.study.skip else state.Checked)
            self.methods.addItem(item)
        self._edit(self.study)

    def _tick(self) -> None:
        items = map(self.methods.item, range(self.methods.count()))
        skip = tuple(item.text() for item in items if item.checkState() != Qt.CheckState.Checked)
        self._edit(self.study.but(skip=skip))

    def _vary(self) -> None:
        dialog = VaryDialog(self, self.study)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self._edit(dialog.study))
        dialog.open()

    def _browse(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open", str(self.study.folder), _STUDIES)[0]:
            self.open(Path(name))

    def _may_leave(self) -> bool:
        if self.study == self._saved:
            return True
        button = QMessageBox.StandardButton
        answer = ask(
            self, "Save the changes to this study?", button.Save | button.Discard | button.Cancel
        )
        return self.save() if answer == button.Save else answer == button.Discard

    def _start_or_stop(self) -> None:
        if self.session.activity != "idle":
            self.session.stop()
            return
        self._compared = study = self.study
        self.results.show_result(None)
        cells = (results_folder(study) if study.path else user_folder()) / "cells"
        try:
            job = Job(study.base())
            waiting = study_permissions(study, next(iter(subject_jobs(study, job).values())))
            if approves(self, study.name, waiting):
                self.session.compare(study, replace(job, trust=True), cells)
        except InputError as error:
            ask(self, str(error))

    def _refresh(self) -> None:
        session, busy = self.session, self.session.activity != "idle"
        for widget in (self._design, self._menu):
            widget.setEnabled(not busy)
        self.start.setText("Cancel" if busy else "Compare")
        self.start.setIcon(icon("stop" if busy else "train"))
        self.start.setToolTip("What is finished is kept, and used again")
        self._stage.setText(f"{session.progress[0]}…")
        self.bar.setValue(round(1000 * session.progress[1]))
        self._stage.setVisible(busy)
        self.bar.setVisible(busy)
        self.trouble.setText(session.failure.message if session.failure else "")
        self.trouble.setVisible(session.failure is not None)

    def _open_method(self, name: str, subject: str) -> None:
        study = self._compared
        try:
            job = subject_jobs(study, Job(study.base()))[subject]
            scenario = rebased(variant(job, study.methods()[name]), None).at(None)
        except InputError as error:
            ask(self, str(error))
            return
        scenario = scenario.but(name=name, description="")
        # Only the boxes that lead to a score have been approved.
        scenario = scenario.from_elsewhere(scenario.to_json()) if study.path else scenario
        self._open_trained(replace(job, scenario=scenario))

    def _save_report(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, "A folder for it", str(self.study.folder))
        try:
            if folder and self.results.result:
                paths = write_report(self.results.result, Path(folder))
                self.statusBar().showMessage("Wrote " + " and ".join(map(str, paths)))
        except InputError as error:
            ask(self, str(error))
