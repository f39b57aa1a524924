"""A study's recordings, by subject, and their markers for the classes."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QFormLayout, QPushButton, QTreeWidgetItem, QWidget

from ...boxes.bases.marker_names import marker_choices
from ...boxes.formats.recordings import Reading, open_recording
from ...runtime import InputError, Study
from ...runtime.box.settings import read_settings
from ...runtime.streams.channels import distinct
from ...runtime.study.comparison import subject_name
from ...runtime.study.format import Subject
from ..forms.classes import class_names
from ..ui.icons import icon
from ..ui.widgets import Combo, column, label, row, table, tip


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
        self.note, self._form = label(role="muted", wrap=True), QFormLayout()
        self.markers: dict[str, Combo] = {}
        buttons = row(self.add, self.remove, None)
        self.setLayout(
            column(label("Recordings", "section"), self.tree, self.note, buttons, self._form)
        )

    def show_study(self, study: Study) -> None:
        self._study, labels, faults = study, set[str](), []
        self.tree.clear()
        for name, subject in study.subjects.items():
            parent = QTreeWidgetItem(self.tree, [name])
            for path in (study.folder / each for each in subject.recordings):
                QTreeWidgetItem(parent, [path.name]).setToolTip(0, tip(str(path)))
                try:
                    reading = read_settings(Reading, subject.reading)[0]
                    labels.update(open_recording(path, reading).marker_counts)
                except InputError as error:
                    faults.append(str(error))
            parent.setExpanded(len(study.subjects) <= 2)
        none = "" if study.subjects else "With none, the scenario's own source is used."
        self.note.setText(next(iter(faults), none))
        self.note.setVisible(bool(self.note.text()))
        self.remove.setEnabled(bool(study.subjects))
        self._offer_markers(marker_choices(sorted(labels)))

    def follow(self, study: Study) -> None:
        """Take note of a change that leaves the subjects as they are."""
        self._study = study

    def add_files(self, paths: list[Path]) -> None:
        if paths:
            subjects = self._study.subjects
            name = distinct([*subjects, subject_name([path.stem for path in paths])])[-1]
            new = Subject(recordings=tuple(path.absolute().as_posix() for path in paths))
            self.edited.emit(self._study.but(subjects={**subjects, name: new}))

    def _offer_markers(self, labels: list[str]) -> None:
        while self._form.rowCount():
            self._form.removeRow(0)
        study, own = self._study, [each.classes for each in self._study.subjects.values()]
        names = class_names(study.base()) if labels and not all(own) else ()
        self.markers = {name: Combo() for name in names}
        for at, (name, choice) in enumerate(self.markers.items()):
            chosen = "".join((study.classes or names)[at : at + 1])
            choice.setPlaceholderText("Choose")
            # The study's file may have a pattern, which is no label.
            offered = [*labels, chosen] if study.classes and chosen not in labels else labels
            choice.addItems(offered)
            choice.setCurrentIndex(offered.index(chosen) if chosen in offered else -1)
            choice.currentIndexChanged.connect(self._choose)
            self._form.addRow(label(f"Marker for '{name}'"), choice)

    def _choose(self) -> None:
        chosen = tuple(choice.currentText() for choice in self.markers.values())
        self.edited.emit(self._study.but(classes=chosen if all(chosen) else None))

    def _browse(self) -> None:
        title, folder = "One subject's recordings", str(self._study.folder)
        self.add_files(list(map(Path, QFileDialog.getOpenFileNames(self, title, folder)[0])))

    def _remove(self) -> None:
        item, subjects = self.tree.currentItem(), dict(self._study.subjects)
        if item is None:
            return
        parent = item.parent()
        name, left = (parent or item).text(0), []
        if parent:
            left = list(subjects[name].recordings)
            del left[parent.indexOfChild(item)]
        subjects[name] = subjects[name].but(recordings=tuple(left))
        self.edited.emit(
            self._study.but(subjects={n: s for n, s in subjects.items() if s.recordings})
        )
