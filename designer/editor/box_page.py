"""The inspector's page for a box: its name, settings and help."""

import json
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QLabel, QLineEdit, QMenu, QPushButton

from ...runtime import InputError, LiveSource, Problem, Trainable
from ...runtime.scenario.data import box_of, port_of
from ...runtime.scenario.groups import Group, kind_of
from ...runtime.scenario.parameters import referred
from ...runtime.scenario.replace_source import RECORDING_SOURCE
from ..document import edits
from ..document.document import Document
from ..document.edits import RESET, Selection
from ..document.grouping import save_group, with_new_parameter
from ..forms.form import Form, form_context
from ..manual.window import manual_of
from ..ui.theme import font
from ..ui.widgets import clear, column, holding, label, literal, row, set_role
from .device_buttons import DeviceButtons
from .pages import Page

_TRAINING = {
    "not trained": ("Not trained yet. Press Train (F6).", "muted"),
    "uses its prior": ("It works from its prior. Calibrate (F7) to improve it.", "good"),
    "trained": ("Trained; the model is up to date.", "good"),
    "trained, unchecked": ("Trained; whether the model still fits cannot be told yet.", "muted"),
    "stale model": ("The model is stale. Train again.", "warning"),
}


class BoxPage(Page):
    @staticmethod
    def subject(document: Document, selection: Selection) -> object:
        kind = document.scenario.boxes[min(selection.boxes)].type
        group = document.scenario.groups.get(kind)
        return selection, kind, group and (group.parameters, group.description)

    def build(self) -> None:
        (self.box,) = self.selection.boxes
        document, entry = self.document, self.document.scenario.boxes[self.box]
        kind = kind_of(document.scenario, entry)
        self.name = QLineEdit(self.box)
        self.name.setFont(font(15, bold=True))
        self.name.setToolTip("The box's name (F2)")
        self.name.editingFinished.connect(self._rename)
        self.trouble, self.training = column(spacing=4), label(wrap=True)
        self._troubles: list[Problem] | None = None
        about = kind.summary() if kind else f"Unknown type: {entry.type}"
        self.add(self.name, label(about.replace("`", ""), "muted", wrap=True), self.training)
        self.body.addLayout(self.trouble)
        self.training.setVisible(bool(kind and issubclass(kind, Trainable)))
        self.form: Form | None = None
        if kind is None:
            kept = json.dumps(entry.settings, indent=1, ensure_ascii=False)[:4000]
            self.add(label("Its settings and links are saved back as they are.", wrap=True))
            self.add(label(kept, "hint", wrap=True))
            return
        if issubclass(kind, Group):
            self.open, self.keep = QPushButton("Open"), QPushButton("Keep in the palette")
            self.keep.setToolTip("Offer this group in every scenario")
            self.open.clicked.connect(self.open_asked)
            self.keep.clicked.connect(self._keep_group)
            self.body.addLayout(row(self.open, self.keep, None))
        context = form_context(
            lambda: document.plan, self.box, kind, lambda: not self.session.playing
        )
        context = replace(
            context, edit_code=self.open_asked.emit, has_table=entry.type == RECORDING_SOURCE
        )
        self.form = Form(kind.Settings.model_json_schema(), context)
        self.form.edited.connect(self._set)
        self.form.pinned.connect(self._pin)
        self.form.menu_asked.connect(self._offer_parameters)
        if issubclass(kind, LiveSource):
            self.device = DeviceButtons(document, self.box)
            self.add(self.device)
        if entry.type == RECORDING_SOURCE:
            self.show_recording = QPushButton("Show and correct the recording…")
            self.show_recording.clicked.connect(self.open_asked)
            self.add(self.show_recording)
        self.add(self.form)
        if details := kind.help().partition("\n\n")[2]:
            # A group's help is its author's text, in which markup could name a file to load.
            style = (
                Qt.TextFormat.PlainText if issubclass(kind, Group) else Qt.TextFormat.MarkdownText
            )
            help_text = QLabel(details, textFormat=style, wordWrap=True)
            help_text.setMinimumWidth(1)
            help_text.setProperty("role", "muted")
            self.add(label("How it works", "section"), help_text)
        if not issubclass(kind, Group):
            self.manual = QPushButton("Show in the manual")
            self.manual.setToolTip("Its ports and settings, and the guides that use it")
            self.manual.clicked.connect(lambda: manual_of(self).show_box(kind))
            self.body.addLayout(row(self.manual, None))

    @property
    def has_recording(self) -> bool:
        entry = self.document.scenario.boxes[self.box]
        return entry.type == RECORDING_SOURCE and bool(entry.settings.get("path"))

    def refresh(self) -> None:
        document, scenario = self.document, self.document.scenario
        problems = [
            p if p.box == self.box else Problem(self.box, str(p).partition("/")[2], p.level)
            for p in document.problems
            if document.drawn_as(p.box) == self.box
        ]
        rows = self.form.rows if self.form else {}
        self._show_troubles([problem for problem in problems if problem.setting not in rows])
        if self.form is None:
            return
        if scenario.boxes[self.box].type == RECORDING_SOURCE:
            self.show_recording.setEnabled(self.has_recording)
        pinned = [port_of(each) for each in scenario.controls if box_of(each) == self.box]
        self.form.show_values(scenario.boxes[self.box].settings, pinned)
        self.form.show_problems(problems)
        text, role = _TRAINING[document.training_state(self.box)]
        self.training.setText(text)
        set_role(self.training, role)

    def begin_typing(self) -> None:
        self.name.setFocus()
        self.name.selectAll()

    def _show_troubles(self, problems: list[Problem]) -> None:
        if problems == self._troubles:
            return
        self._troubles = problems
        clear(self.trouble)
        for problem in problems:
            text = f"{problem.setting}: {problem.message}" if problem.setting else problem.message
            self.trouble.addWidget(
                label(
                    text[:1].upper() + text[1:], problem.level.replace("info", "muted"), wrap=True
                )
            )
            if problem.setting:
                remove = QPushButton(literal(f"Remove '{problem.setting[:20]}'"))
                remove.clicked.connect(lambda _=False, name=problem.setting: self._set(name, RESET))
                self.trouble.addWidget(holding(row(remove, None)))

    def _set(self, name: str, value: Any) -> None:
        if self.box in self.document.scenario.boxes:
            changed = edits.with_setting(self.document.scenario, self.box, name, value)
            typed = None if value is RESET or isinstance(value, bool) else (self.box, name)
            self.document.edit(f"changing {self.box}.{name}", changed, typed)

    def _offer_parameters(self, name: str, menu: QMenu) -> None:
        scenario = self.document.scenario
        followed = referred(scenario.boxes[self.box].settings.get(name))
        if followed and followed in scenario.parameters:
            own = partial(self._set, name, scenario.values[followed])
            menu.addAction("Give it a value of its own", own)
        else:
            new = edits.free_id(scenario.parameters, name)
            menu.addAction("Make it a parameter…", partial(self._name_parameter, name, new))
        for other in (each for each in scenario.parameters if each != followed):
            menu.addAction(f"Follow {other}", partial(self._follow, name, other))

    def _name_parameter(self, setting: str, proposed: str) -> None:
        name, given = QInputDialog.getText(self, "New parameter", "Its name:", text=proposed)
        if given:
            self._follow(setting, "_".join(name.split()))

    def _follow(self, setting: str, name: str) -> None:
        try:
            changed = with_new_parameter(self.document.scenario, self.box, setting, name)
        except InputError as error:
            self.canvas.say(str(error))
        else:
            self.document.edit(f"the parameter {name}", changed)

    def _keep_group(self) -> None:
        try:
            save_group(self.document.scenario, self.box)
        except InputError as error:
            self.canvas.say(str(error))
        else:
            self.canvas.say("It is now in the palette of every scenario that you open.")
            self.groups_saved.emit()

    def _pin(self, name: str, on: bool) -> None:
        changed = edits.with_control(self.document.scenario, f"{self.box}.{name}", on)
        self.document.edit("offering a setting", changed)

    def _rename(self) -> None:
        old, new = self.box, self.name.text().strip()
        if new == old or old not in self.document.scenario.boxes:
            return
        try:
            self.document.rename(old, new)
        except InputError as error:
            self.canvas.say(str(error))
            self.name.setText(old)
            return
        self.canvas.select(Selection.of(new))
        self.canvas.setFocus()
