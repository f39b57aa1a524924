"""A study's recordings, by subject, and their markers for the classes."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFileDialog, QFormLayout, QPushButton, QTreeWidgetItem, QWidget

from ...boxes.bases.marker_names import marker_choices
from ...boxes.formats.recordings import Reading, open_recording
from ...runtime import InputError, Study
from ...runtime.box.settings import read_settings
from ...runtime.streams.channels import distinct
from ...runtime.study.format import Subject
from ...runtime.study.recordings import subject_name
from ..forms.classes import class_names
from ..ui.icons import icon
from ..ui.widgets import Combo, column, label, row, table, tip
from .folder_dialog import FolderDialog


class SubjectsView(QWidget):
    """`edited` gives the study with a change."""

    edited: Any = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.tree = table("Recordings")
        self.tree.setHeaderHidden(True)
        self.tree.setRootIsDecorated(True)
        self.add, self.remove = QPushButton(icon("add"), "Add a subject…"), QPushButton("Remove")
        self.add.setToolTip("Choose all of one person's recordings")
        self.add.clicked.connect(self._browse)
        self.remove.clicked.connect(self._remove)
        self.add_folder = QPushButton(icon("add"), "Add a folder…")
        self.add_folder.setToolTip("A folder or BIDS data set with several people's recordings")
        self.add_folder.clicked.connect(self._browse_folder)
        self.test, self.labels = QPushButton("Test on it"), QPushButton("Labels…")
        self.test.setToolTip("Keep this recording for testing, and train on the subject's others")
        self.labels.setToolTip("A file with the true class of each trial of this test recording")
        self.test.clicked.connect(self._switch_test)
        self.labels.clicked.connect(self._browse_labels)
        self.tree.currentItemChanged.connect(self._offer_buttons)
        self.note, self._form = label(role="muted", wrap=True), QFormLayout()
        self.markers: dict[str, Combo] = {}
        self.test_markers: dict[str, Combo] = {}
        adding, editing = row(self.add, self.add_folder), row(self.test, self.labels, self.remove)
        title = label("Recordings", "section")
        self.setLayout(column(title, self.tree, self.note, adding, editing, self._form))

    def show_study(self, study: Study) -> None:
        self.tree.clear()
        self._study, faults = study, []
        markers, test_markers = set[str](), set[str]()
        for name, subject in study.subjects.items():
            parent = QTreeWidgetItem(self.tree, [name])
            for file in (*subject.recordings, *subject.test):
                path, labels = study.folder / file, subject.labels.get(file)
                role = f" (test, by {Path(labels).name})" if labels else " (test)"
                item = QTreeWidgetItem(parent, [path.name + (role if file in subject.test else "")])
                item.setToolTip(0, tip(str(path)))
                settings = {"labels": str(study.folder / labels)} if labels else {}
                try:
                    reading = read_settings(Reading, subject.reading | settings)[0]
                    found = open_recording(path, reading).marker_counts
                    (test_markers if file in subject.test else markers).update(found)
                except InputError as error:
                    faults.append(str(error))
            parent.setExpanded(len(study.subjects) <= 2)
        none = "" if study.subjects else "With none, the scenario's own source is used."
        self.note.setText(next(iter(faults), none))
        self.note.setVisible(bool(self.note.text()))
        self.remove.setEnabled(bool(study.subjects))
        self._offer_buttons()
        while self._form.rowCount():
            self._form.removeRow(0)
        if all(each.classes for each in study.subjects.values()):
            markers = set()
        self.markers = self._offer_markers("Marker", markers, study.classes)
        # Test recordings get choices of their own only if they have markers that the others lack.
        differing = test_markers if study.test_classes or test_markers - markers else set()
        chosen = study.test_classes or study.classes
        self.test_markers = self._offer_markers("Test marker", differing, chosen)

    def follow(self, study: Study) -> None:
        """Take note of a change that leaves the subjects as they are."""
        self._study = study

    def add_files(self, paths: list[Path]) -> None:
        if paths:
            subjects = self._study.subjects
            name = distinct([*subjects, subject_name([path.stem for path in paths])])[-1]
            new = Subject(recordings=tuple(path.absolute().as_posix() for path in paths))
            self.edited.emit(self._study.but(subjects={**subjects, name: new}))

    def _offer_markers(
        self, title: str, markers: set[str], classes: tuple[str, ...] | None
    ) -> dict[str, Combo]:
        """Add a row to the form for each class, with a choice among the markers."""
        labels = marker_choices(sorted(markers))
        names = class_names(self._study.base()) if labels else ()
        choices = {name: Combo() for name in names}
        for at, (name, choice) in enumerate(choices.items()):
            chosen = "".join((classes or names)[at : at + 1])
            choice.setPlaceholderText("Choose")
            # The study's file may have a pattern, which is no label.
            offered = [*labels, chosen] if classes and chosen not in labels else labels
            choice.addItems(offered)
            choice.setCurrentIndex(offered.index(chosen) if chosen in offered else -1)
            choice.currentIndexChanged.connect(self._choose)
            self._form.addRow(label(f"{title} for '{name}'"), choice)
        return choices

    def _choose(self) -> None:
        changes = {}
        for key, choices in (("classes", self.markers), ("test_classes", self.test_markers)):
            if chosen := tuple(choice.currentText() for choice in choices.values()):
                changes[key] = chosen if all(chosen) else None
        self.edited.emit(self._study.but(**changes))

    def _browse(self) -> None:
        title, folder = "One subject's recordings", str(self._study.folder)
        self.add_files(list(map(Path, QFileDialog.getOpenFileNames(self, title, folder)[0])))

    def _browse_folder(self) -> None:
        title, start = "A folder of several people's recordings", str(self._study.folder)
        if folder := QFileDialog.getExistingDirectory(self, title, start):
            dialog = FolderDialog(self, Path(folder))
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(lambda: self._change(dialog.subjects))
            dialog.open()

    def _browse_labels(self) -> None:
        name, file = self._selected()
        subject, start = self._study.subjects[name], str((self._study.folder / file).parent)
        if labels := QFileDialog.getOpenFileName(self, "The true class of each trial", start)[0]:
            self._change({name: subject.but(labels=subject.labels | {file: labels})})

    def _selected(self) -> tuple[str, str]:
        """Return the selected subject and recording, with "" for what is not selected."""
        item = self.tree.currentItem()
        parent = item.parent() if item else None
        if parent is None or parent.text(0) not in self._study.subjects:
            return item.text(0) if item else "", ""
        subject = self._study.subjects[parent.text(0)]
        return parent.text(0), (*subject.recordings, *subject.test)[parent.indexOfChild(item)]

    def _offer_buttons(self) -> None:
        name, file = self._selected()
        tested = bool(file) and file in self._study.subjects[name].test
        self.test.setText("Train on it" if tested else "Test on it")
        self.test.setEnabled(tested or bool(file and self._study.subjects[name].recordings[1:]))
        self.labels.setEnabled(tested)

    def _switch_test(self) -> None:
        name, file = self._selected()
        subject = self._study.subjects[name]
        role, rest = "recordings" if file in subject.test else "test", _without(subject, file)
        self._change({name: rest.but(**{role: (*getattr(rest, role), file)})})

    def _remove(self) -> None:
        name, file = self._selected()
        if subject := self._study.subjects.get(name):
            self._change({name: _without(subject, file) if file else subject.but(recordings=())})

    def _change(self, changed: dict[str, Subject]) -> None:
        """Add or replace subjects. One that is left with nothing to train on is dropped."""
        subjects = {n: s for n, s in (self._study.subjects | changed).items() if s.recordings}
        self.edited.emit(self._study.but(subjects=subjects))


def _without(subject: Subject, file: str) -> Subject:
    return subject.but(
        recordings=tuple(each for each in subject.recordings if each != file),
        test=tuple(each for each in subject.test if each != file),
        labels={each: labels for each, labels in subject.labels.items() if each != file},
    )
