"""Taking a study's subjects from a folder or a BIDS data set."""

from pathlib import Path

from PySide6.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QTreeWidgetItem,
    QWidget,
)

from ...boxes.formats.recordings.subject_folders import find_subjects, with_label_files
from ...runtime import InputError
from ...runtime.study.format import Subject
from ...runtime.study.recordings import patterns_in, with_test
from ..ui.dialog import Dialog
from ..ui.widgets import label, row, table, tip


class FolderDialog(Dialog):
    """Shows who is found as the user types. After OK, `subjects` has them."""

    def __init__(self, parent: QWidget, folder: Path) -> None:
        super().__init__(parent, f"Subjects in {folder.name}")
        self._folder, self.subjects = folder, dict[str, Subject]()
        self.only = QLineEdit(placeholderText="All; or parts of names, such as R04, R08")
        self.test = QLineEdit(placeholderText="None; or a part of their names, such as ses-02")
        self.labels = QLineEdit(placeholderText="If needed: a folder of files named like them")
        browse = QPushButton("Choose…")
        browse.clicked.connect(self._browse)
        self.found, self.trouble = table("Subject", "Recordings"), label(role="error", wrap=True)
        form = QFormLayout()
        form.addRow(label("Recordings to use"), self.only)
        form.addRow(label("Those to test on"), self.test)
        form.addRow(label("Their label files"), row(self.labels, browse))
        self.fill(form, self.found, self.trouble)
        self.resize(640, 500)
        for line in (self.only, self.test, self.labels):
            line.textChanged.connect(self._look)
        self._look()

    def _look(self) -> None:
        self.found.clear()
        self.trouble.clear()
        try:
            self.subjects = find_subjects(self._folder, patterns_in(self.only.text()))
            if patterns := patterns_in(self.test.text()):
                self.subjects = with_test(self.subjects, patterns)
            if where := self.labels.text().strip():
                self.subjects = with_label_files(self.subjects, self._folder / where)
        except InputError as error:
            self.subjects = {}
            self.trouble.setText(str(error))
        for name, subject in self.subjects.items():
            item = QTreeWidgetItem(self.found, [name, subject.summary()])
            item.setToolTip(1, tip(subject.summary()))
        self.ok.setEnabled(bool(self.subjects))

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "The label files", str(self._folder)):
            self.labels.setText(name)
