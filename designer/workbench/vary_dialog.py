"""Choosing alternatives for a box, or for one of its settings."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QStackedWidget,
    QWidget,
)

from ...runtime import InputError, Study, box_types
from ...runtime.box.settings import read_settings, value_from_text
from ...runtime.study.format import Changes
from ..ui.dialog import Dialog
from ..ui.widgets import Combo, label
from .studies import by_type, by_value, deciding, stand_ins, varied

_ITSELF, _WITHOUT = "The box itself", "Without it"


class VaryDialog(Dialog):
    """After OK, `study` has the alternatives."""

    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent, "Vary")
        self.study, self._base = study, study.base()
        self.box, self.what = Combo(), Combo()
        self.types, self.values = QListWidget(), QPlainTextEdit()
        self.values.setPlaceholderText("A value on each line, such as 4, or [[8, 13]] for a band")
        self.values.setTabChangesFocus(True)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.types)
        self._pages.addWidget(self.values)
        self._about, self.trouble = label(role="muted", wrap=True), label(role="error", wrap=True)
        form = QFormLayout()
        form.addRow(label("Box"), self.box)
        form.addRow(label("What varies"), self.what)
        self.fill(form, self._about, self._pages, self.trouble)
        self.resize(440, 460)
        self.box.currentTextChanged.connect(self._offer)
        self.what.currentTextChanged.connect(self._show)
        self.box.addItems(deciding(self._base))
        self.box.setCurrentIndex(self.box.count() - 1)
        self.ok.setEnabled(self.box.count() > 0)

    def accept(self) -> None:
        box, name = self.box.currentText(), self.what.currentText()
        try:
            what, alternatives = (
                (box, self._ticked()) if name == _ITSELF else (f"{box}.{name}", self._typed())
            )
            if not alternatives:
                raise InputError("Give at least one alternative.")
            study = varied(self.study, what, alternatives)
            study.methods()
        except InputError as error:
            self.trouble.setText(str(error))
            return
        self.study = study
        super().accept()

    def _ticked(self) -> dict[str, Changes]:
        box, items = self.box.currentText(), map(self.types.item, range(self.types.count()))
        ticked = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        kinds = [kind for kind in stand_ins(self._base, box) if kind.title in ticked]
        without: dict[str, Changes] = {f"no {box}": {box: []}} if _WITHOUT in ticked else {}
        return by_type(self._base, box, kinds) | without

    def _typed(self) -> dict[str, Changes]:
        name, settings = self.what.currentText(), self._kind.Settings
        lines = filter(None, map(str.strip, self.values.toPlainText().splitlines()))
        values = {text: value_from_text(settings, name, text) for text in lines}
        for text, value in values.items():
            if fault := dict(read_settings(settings, {name: value})[1]).get(name):
                raise InputError(f"{text}: {fault}")
        return by_value(self.box.currentText(), name, values)

    def _offer(self, box: str) -> None:
        self._kind = box_types()[self._base.boxes[box].type]
        self.types.clear()
        for title in (*(kind.title for kind in stand_ins(self._base, box)), _WITHOUT):
            state = Qt.CheckState.Checked if title == self._kind.title else Qt.CheckState.Unchecked
            QListWidgetItem(title, self.types).setCheckState(state)
        self.what.clear()
        self.what.addItems([_ITSELF, *self._kind.Settings.model_fields])

    def _show(self, name: str) -> None:
        field = self._kind.Settings.model_fields.get(name)
        self._pages.setCurrentWidget(self.values if field else self.types)
        about = f"{field.description} " if field else ""
        self._about.setText(f"{about}Every method of the study is tried with each of these.")
        self.trouble.clear()
