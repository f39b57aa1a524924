"""The inspector's pages for a scenario, a note and several things, and what all pages share."""

from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QPushButton, QWidget

from ...runtime import Problem, Settings, Trainable, setting
from ...runtime.box.settings import read_settings
from ...runtime.metrics.verdict import score_sentence
from ...runtime.scenario.groups import parameter_schema
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.support.errors import listing
from ..canvas.canvas import Canvas
from ..document import edits
from ..document.document import Document
from ..document.edits import RESET, Selection
from ..document.group_document import GroupDocument
from ..document.grouping import without_parameter
from ..forms.fields import FormContext
from ..forms.form import Form
from ..player.session import Session
from ..ui.widgets import column, label, row


class Page(QWidget):
    """It is made again when its `subject` changes, and refreshed after every other edit."""

    open_asked = Signal()
    groups_saved = Signal()

    def __init__(self, canvas: Canvas, session: Session, selection: Selection) -> None:
        super().__init__()
        self.canvas, self.document, self.session = canvas, canvas.document, session
        self.selection = selection
        self.about = self.subject(self.document, selection)
        self.current = True
        self.body = column(margin=12, spacing=10)
        self.setLayout(self.body)
        self.build()
        self.body.addStretch(1)

    @staticmethod
    def subject(document: Document, selection: Selection) -> object:
        return selection

    def build(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        """Show the document as it now is."""

    def begin_typing(self) -> None:
        """Put the keyboard where the thing's name or text is."""

    def leave(self) -> None:
        self.current = False

    def add(self, *widgets: QWidget) -> None:
        for widget in widgets:
            self.body.addWidget(widget)


class _TextArea(QPlainTextEdit):
    def event(self, event: QEvent) -> bool:
        """Undo and redo are the document's, here too."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            control = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            if control and event.key() in (Qt.Key.Key_Z, Qt.Key.Key_Y):
                return False
        return super().event(event)


def text_area(height: int) -> QPlainTextEdit:
    area = _TextArea(tabChangesFocus=True)
    area.setFixedHeight(height)
    return area


def show_text(area: QPlainTextEdit, text: str) -> None:
    if area.toPlainText() != text:
        area.blockSignals(True)
        area.setPlainText(text)
        area.blockSignals(False)


class ManyPage(Page):
    def build(self) -> None:
        self.add(
            label(f"{len(self.selection)} selected", "heading"),
            label(
                "Drag to move them together. Right-click to copy, bypass, frame or group them.",
                "muted",
                True,
            ),
        )


class NotePage(Page):
    @staticmethod
    def subject(document: Document, selection: Selection) -> object:
        return selection, document.scenario.notes[min(selection.notes)].kind

    def build(self) -> None:
        (self._place,) = self.selection.notes
        self.text = text_area(160)
        self.text.textChanged.connect(self._write)
        kind = self.document.scenario.notes[self._place].kind
        self.add(
            label(kind.capitalize(), "heading"), self.text, label("Its corner resizes it.", "hint")
        )

    def refresh(self) -> None:
        show_text(self.text, self.document.scenario.notes[self._place].text)

    def begin_typing(self) -> None:
        self.text.setFocus()
        self.text.selectAll()

    def _write(self) -> None:
        scenario = self.document.scenario
        note = scenario.notes[self._place].but(text=self.text.toPlainText())
        self.document.edit("typing", edits.with_note(scenario, self._place, note), self)


class _Properties(Settings):
    name: str = setting("Untitled", "Shown in the player, and in the names of logs.")
    duration: float | None = setting(
        None, "A run ends after this, or with its source.", unit="s", gt=0, le=1e9
    )


class ScenarioPage(Page):
    @staticmethod
    def subject(document: Document, selection: Selection) -> object:
        return list(document.scenario.parameters)

    def build(self) -> None:
        scenario, whole = self.document.scenario, not isinstance(self.document, GroupDocument)
        names = _Properties.model_fields if whole else ()
        self.form = Form(_Properties.model_json_schema(), FormContext(), names)
        self.form.edited.connect(self._set)
        self.description = text_area(84)
        self.description.setPlaceholderText(f"What this {'scenario' if whole else 'group'} is for")
        self.description.textChanged.connect(self._describe)
        self.model, self.forget = label(role="muted", wrap=True), QPushButton("Forget the model")
        self.forget.clicked.connect(lambda: self.document.set_model(None))
        self.add(label("Scenario" if whole else "Group", "heading"), self.form, self.description)
        context = FormContext(folder=scenario.folder, eager=lambda: not self.session.playing)
        self.parameters = Form(parameter_schema(scenario), context, scenario.parameters)
        self.parameters.edited.connect(self._set_parameter)
        self.parameters.menu_asked.connect(self._offer_removal)
        hint = "Right-click a box's setting to make it a parameter, which several can follow."
        self.add(label("Parameters", "section"), self.parameters, label(hint, "hint", wrap=True))
        self.parameters.setHidden(not scenario.parameters)
        if not whole:
            ports = "Each group input and group output box is a port, under its own name."
            self.add(label("Ports", "section"), label(ports, "muted", wrap=True))
            return
        self.add(label("Model", "section"), self.model)
        self.body.addLayout(row(self.forget, None))
        hints = (
            "Click a box for its settings, or a link to pick its channels.\n\n"
            "Drag from a port to link it. Drop the wire on empty canvas to add a box that fits.\n\n"
            "The wheel zooms. Drag with the middle button or Alt to pan."
        )
        self.add(label("Getting about", "section"), label(hints, "muted", wrap=True))

    def refresh(self) -> None:
        scenario, model = self.document.scenario, self.document.model
        self.form.show_values({"name": scenario.name, "duration": scenario.duration})
        self.parameters.show_values(scenario.values)
        show_text(self.description, scenario.description)
        if isinstance(self.document, GroupDocument):
            return
        text = "None is needed, as no box here learns."
        if boxes_of_role(scenario, Trainable):
            text = "None yet. Train fits the boxes that learn, and saving keeps the model."
        if model:
            data = listing(model.recordings.values()) if model.recordings else "a calibration"
            data = "simulated data" if model.simulated else data
            text = f"Trained on {data}."
            text += f" {score_sentence(model.score)}" if model.score else ""
        self.model.setText(text)
        self.forget.setVisible(bool(model or scenario.model))

    def _set(self, name: str, value: Any) -> None:
        value = _Properties.model_fields[name].default if value is RESET else value
        faults = read_settings(_Properties, {name: value})[1]
        self.form.show_problems([Problem(None, message, "error", at) for at, message in faults])
        if not faults:
            self.document.edit(
                f"changing the {name}", self.document.scenario.but(**{name: value}), name
            )

    def _set_parameter(self, name: str, value: Any) -> None:
        value = self.parameters.rows[name].default if value is RESET else value
        changed = self.document.scenario.with_parameter(name, value)
        self.document.edit(f"changing {name}", changed, ("parameter", name))

    def _offer_removal(self, name: str, menu: QMenu) -> None:
        def remove() -> None:
            self.document.edit(f"removing {name}", without_parameter(self.document.scenario, name))

        menu.addAction("Remove the parameter", remove)

    def _describe(self) -> None:
        described = self.document.scenario.but(description=self.description.toPlainText())
        self.document.edit("typing", described, self)
