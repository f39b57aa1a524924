"""Fields for single values. A field never refuses input: the check says what is wrong with it."""

import json
import re
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QFileDialog,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from ...boxes.formats.media import PICTURE_SUFFIXES, SOUND_SUFFIXES
from ...runtime.box.settings import split_list
from ...runtime.support.errors import cause
from ...runtime.support.files import relative_to
from ..ui.theme import code_font
from ..ui.widgets import Combo, column, icon_button, in_background, label, literal, row
from .channel_list import pick_channels

TYPING_MILLISECONDS = 250


@dataclass(frozen=True)
class FormContext:
    """What pickers offer. `eager` says whether to apply a value while it is still being typed."""

    channels: Callable[[], Sequence[str]] = tuple
    markers: Callable[[], Sequence[str]] = tuple
    folder: Path = field(default_factory=Path)
    eager: Callable[[], bool] = lambda: True
    found: Callable[[str], list[tuple[str, str]]] = lambda setting: []
    edit_code: Callable[[], object] | None = None
    has_table: bool = False  # True if a table of channels is there to make channel edits in.


def read_number(text: str) -> Any:
    """A number, with a decimal comma if need be; the text itself if it is none."""
    plain = text.strip().replace(",", ".").replace("−", "-")
    if re.fullmatch(r"[+-]?\d{1,15}", plain):
        return int(plain)
    return float(plain) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", plain) else text


def read_names(text: str) -> list[str]:
    """Split a list of names at commas, or at semicolons too if nothing in it is quoted."""
    is_plain = not re.search(r"""["'\\]""", text)
    return list(filter(None, split_list(text.replace(";", ",") if is_plain else text)))


def write_names(names: list[str]) -> str:
    """Write a list of names so that `read_names` gives it back."""
    text = ", ".join(f'"{name}"' if re.search("[,;]", name) else name for name in names)
    return text if read_names(text) == names else json.dumps(names, ensure_ascii=False)


def write_value(value: Any) -> str:
    if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
        return write_names(list(value))
    if isinstance(value, list | tuple):
        return ", ".join(map(write_value, value))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


class Field(QWidget):
    """`edited` is for the user's changes alone. A `wide` field goes under its label."""

    edited = Signal()
    wide = False

    def value(self) -> Any:
        raise NotImplementedError

    def set_value(self, value: Any) -> None:
        raise NotImplementedError


class TextField(Field):
    def __init__(
        self, read: Callable[[str], Any], context: FormContext, unit: str = "", empty: str = ""
    ) -> None:
        super().__init__()
        self._read, self._context = read, context
        self._value: Any = None
        self.line = QLineEdit(placeholderText=empty)
        self.line.setMinimumWidth(36)
        units = [label(unit, "muted")] if unit else []
        self.row = row(self.line, *units, spacing=4)
        self.setLayout(self.row)
        self.setFocusProxy(self.line)
        self._typing = QTimer(self, singleShot=True, interval=TYPING_MILLISECONDS)
        self._typing.timeout.connect(self._commit)
        self.line.textEdited.connect(self._typed)
        self.line.editingFinished.connect(self._commit)
        self.line.installEventFilter(self)

    def value(self) -> Any:
        return self._value

    def set_value(self, value: Any) -> None:
        if value != self._value or not self.line.hasFocus():
            self._value = value
            self.line.setText(write_value(value))
            self.line.setCursorPosition(0)

    def enter(self, text: str) -> None:
        """As if the user had typed it."""
        self.line.setText(text)
        self.line.setModified(True)
        self._commit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            sign = {int(Qt.Key.Key_Up): 1, int(Qt.Key.Key_Down): -1}.get(event.key())
            number = self._read(self.line.text())
            if sign and isinstance(number, int | float):
                decimals = len(re.split(r"[.,]", f"{self.line.text().strip()}.")[1])
                self.enter(f"{number + sign * 10**-decimals:.{decimals}f}")
                return True
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            # What is typed must be in the document before Save or Play reads it, and undo is the
            # document's, not this line's.
            control = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            if control or Qt.Key.Key_F1 <= event.key() <= Qt.Key.Key_F12:
                self._commit()
                return event.key() in (Qt.Key.Key_Z, Qt.Key.Key_Y)
        return False

    def _typed(self) -> None:
        if self._context.eager():
            self._typing.start()

    def _commit(self) -> None:
        self._typing.stop()
        if self.line.isModified():
            self.line.setModified(False)
            self._value = self._read(self.line.text())
            self.edited.emit()

    def offer(self, editor: str | None, setting: str) -> None:
        """Add the button of a picker, if there is one of that name."""
        pickers: dict[str, tuple[str, str, Callable[[], object]]] = {
            "recording": ("open", "Choose a recording", partial(self._pick_file, "Recording")),
            "model": ("open", "Choose a model", partial(self._pick_file, "Model")),
            "picture": (
                "open",
                "Choose pictures",
                partial(self._pick_files, "Pictures", PICTURE_SUFFIXES),
            ),
            "sound": ("open", "Choose sounds", partial(self._pick_files, "Sounds", SOUND_SUFFIXES)),
            "save": ("open", "Choose a file", self._pick_target),
            "channels": ("pick", "Pick channels", self._pick_channels),
            "marker": ("pick", "Pick a marker", self._pick_marker),
            "column": ("pick", "Pick a column", self._pick_column),
            "found": ("pick", "Look for choices", partial(self._look, setting)),
            "colour": ("dot", "Pick a colour", self._pick_colour),
        }
        if editor in pickers:
            self.button = icon_button(*pickers[editor])
            self.row.addWidget(self.button)

    def _pick_file(self, title: str) -> None:
        self._enter_path(QFileDialog.getOpenFileName(self, title, str(self._context.folder))[0])

    def _pick_files(self, title: str, suffixes: Sequence[str]) -> None:
        folder = self._context.folder
        kinds = f"{title} ({' '.join(f'*.{each}' for each in suffixes)});;All files (*)"
        if names := QFileDialog.getOpenFileNames(self, title, str(folder), kinds)[0]:
            self.enter(write_names([relative_to(Path(name), folder) for name in names]))

    def _pick_target(self) -> None:
        self._enter_path(QFileDialog.getSaveFileName(self, "File", str(self._context.folder))[0])

    def _enter_path(self, name: str) -> None:
        if name:
            self.enter(relative_to(Path(name), self._context.folder))

    def _pick_channels(self) -> None:
        chosen = self._value if isinstance(self._value, list) else []
        picked = pick_channels(self, self._context.channels(), chosen)
        if picked is not None:
            self.enter(write_value(picked))

    def _pick_marker(self) -> None:
        self._pick_from(self._context.markers()[:60], "No recording with markers is linked")

    def _pick_column(self) -> None:
        self._pick_from(self._context.channels(), "Its columns are not known yet")

    def _pick_from(self, choices: Sequence[str], without: str) -> None:
        menu = QMenu(self)
        for choice in choices:
            menu.addAction(literal(choice), partial(self.enter, choice))
        if menu.isEmpty():
            menu.addAction(without).setEnabled(False)
        menu.popup(self.button.mapToGlobal(self.button.rect().bottomLeft()))

    def _look(self, setting: str) -> None:
        menu = QMenu(self)
        waiting = menu.addAction("Looking…")
        waiting.setEnabled(False)

        def fill(found: Future[list[tuple[str, str]]]) -> None:
            error = found.exception()
            waiting.setText(literal(cause(error)) if error else "Nothing was found")
            for value, about in [] if error else found.result():
                waiting.setVisible(False)
                menu.addAction(
                    literal(f"{value}  ({about})" if about else value), partial(self.enter, value)
                )

        in_background(menu, partial(self._context.found, setting), fill)
        menu.popup(self.button.mapToGlobal(self.button.rect().bottomLeft()))

    def _pick_colour(self) -> None:
        if (colour := QColorDialog.getColor(QColor(self.line.text()), self)).isValid():
            self.enter(colour.name())


class CodeField(Field):
    """Shows how a script starts. It is edited in a window of its own."""

    wide = True

    def __init__(self, context: FormContext) -> None:
        super().__init__()
        self._code = ""
        self.preview = QPlainTextEdit(readOnly=True)
        self.preview.setFont(code_font(11))
        self.preview.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.preview.setFixedHeight(120)
        self.button = QPushButton("Edit the script…")
        self.button.setEnabled(context.edit_code is not None)
        self.button.clicked.connect(lambda: context.edit_code and context.edit_code())
        self.setLayout(column(self.preview, row(self.button, None), spacing=4))

    def value(self) -> str:
        return self._code

    def set_value(self, value: Any) -> None:
        if value != self._code:
            self._code = str(value)
            self.preview.setPlainText(self._code)


class FlagField(Field):
    def __init__(self) -> None:
        super().__init__()
        self.box = QCheckBox()
        self.setLayout(row(self.box, None))
        self.box.clicked.connect(lambda: self.edited.emit())

    def value(self) -> bool:
        return self.box.isChecked()

    def set_value(self, value: Any) -> None:
        self.box.setChecked(value is True)


class ChoiceField(Field):
    def __init__(self, choices: Sequence[Any]) -> None:
        super().__init__()
        self._choices = list(choices)
        self.box = Combo()
        self.box.addItems([write_value(choice) or "default" for choice in choices])
        self.box.setMinimumWidth(60)
        self.setLayout(row(self.box))
        self.box.activated.connect(lambda: self.edited.emit())

    def value(self) -> Any:
        return self._choices[self.box.currentIndex()]

    def set_value(self, value: Any) -> None:
        self.box.setCurrentIndex(self._choices.index(value) if value in self._choices else -1)


class TupleField(Field):
    """A few values side by side, such as the edges of a band."""

    def __init__(self, parts: Sequence[Field], unit: str, nullable: bool) -> None:
        super().__init__()
        self.parts, self._nullable = parts, nullable
        between = [label("to", "muted")] if len(parts) == 2 else []
        units = [label(unit, "muted")] if unit else []
        self.setLayout(row(parts[0], *between, *parts[1:], *units, spacing=4))
        for part in parts:
            part.edited.connect(self.edited)

    def value(self) -> list[Any] | None:
        values = [part.value() for part in self.parts]
        return None if self._nullable and all(value in (None, "") for value in values) else values

    def set_value(self, value: Any) -> None:
        values = list(value) if isinstance(value, list | tuple) else []
        for place, part in enumerate(self.parts):
            part.set_value(values[place] if place < len(values) else None)
