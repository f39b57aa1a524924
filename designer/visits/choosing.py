"""The dialog that makes the next run a participant's visit."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from ...runtime import InputError
from ...runtime.visits.study_folder import StudyFolder
from ..ui.dialog import Dialog
from ..ui.preferences import preference, set_preference
from ..ui.widgets import label, row, set_role


@dataclass(frozen=True)
class Choice:
    """Whose visit the next run is."""

    folder: Path
    participant: str
    note: str = ""
    afresh: bool = False

    def is_for(self, other: "Choice") -> bool:
        """Whether both choices are of the same person in the same study."""
        return (self.folder, self.participant) == (other.folder, other.participant)


def last_study() -> Path | None:
    return Path(name) if (name := preference("study_folder")) else None


class ParticipantDialog(Dialog):
    """After OK, `choice` is set, and a new study has its sham group if that was ticked."""

    def __init__(self, parent: QWidget, before: Choice | None) -> None:
        super().__init__(parent, "Participant")
        self.choice: Choice | None = None
        self.folder = QLineEdit(str((before.folder if before else last_study()) or ""))
        self.folder.setPlaceholderText("A new or existing folder")
        browse = QPushButton("Choose…")
        browse.clicked.connect(self._browse)
        self.sham = QCheckBox("Give half of the participants sham feedback, blinded")
        self.code = QComboBox(editable=True)
        self.code.setCompleter(None)  # type: ignore[arg-type]  # Typing P1 must not choose P10.
        self.note = QLineEdit(before.note if before else "")
        self.own = QCheckBox("Use their own model and settings from last time", checked=True)
        self.message = label(role="muted", wrap=True)
        self.message.setMinimumHeight(48)
        form = QFormLayout()
        form.addRow("Study folder", row(self.folder, browse))
        form.addRow("", self.sham)
        form.addRow("Participant's code", self.code)
        form.addRow("", self.own)
        form.addRow("Note on the visit", self.note)
        self.fill(form, self.message)
        self.setMinimumWidth(560)
        self._read_study()
        self.code.setEditText(before.participant if before else "")
        self.folder.textChanged.connect(self._read_study)
        self.code.editTextChanged.connect(self._check)
        self._check()
        (self.code if self.folder.text() else self.folder).setFocus()

    def accept(self) -> None:
        try:
            study = self._study()
            code = study.code(self.code.currentText())
            if self.sham.isEnabled() and self.sham.isChecked():
                study.add_sham_group()
        except InputError as error:
            self._say(str(error), "error")
            return
        set_preference("study_folder", str(study.path))
        self.choice = Choice(study.path, code, self.note.text(), not self.own.isChecked())
        super().accept()

    def _study(self) -> StudyFolder:
        path = Path(self.folder.text().strip().strip('"'))
        if not path.is_absolute():
            raise InputError("Choose the study's folder, or type its whole path.")
        return StudyFolder(path)

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Study folder", self.folder.text()):
            self.folder.setText(name)

    def _read_study(self) -> None:
        try:
            codes, blinding = self._study().participants(), self._study().blinding()
        except InputError:
            codes, blinding = [], None
        typed, fixed = self.code.currentText(), bool(codes or blinding)
        self.code.clear()
        self.code.addItems(codes)
        self.code.setEditText(typed)
        if fixed or not self.sham.isEnabled():
            self.sham.setChecked(bool(blinding))
        self.sham.setEnabled(not fixed)
        self.sham.setToolTip("This is settled before a study's first visit.")
        self._check()

    def _check(self) -> None:
        self.ok.setEnabled(False)
        try:
            study = self._study()
            if not self.code.currentText().strip():
                self._say("Choose a participant, or type a new code such as P01. Use no names.")
                return
            code = study.code(self.code.currentText())
            number = study.next_number(code)
        except InputError as error:
            self._say(str(error), "error" if self.folder.text() else "muted")
            return
        self.ok.setEnabled(True)
        self.own.setEnabled(number > 1)
        new = "" if number > 1 else ", who is new to this study"
        self._say(f"The next Play is recorded as visit {number} of {code}{new}.")

    def _say(self, text: str, role: str = "muted") -> None:
        self.message.setText(text)
        set_role(self.message, role)
