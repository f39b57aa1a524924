"""Fields for lists: bands, states, traces and matrices."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import (
    QFrame,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
    QWidget,
)

from ...runtime import plain_name
from ..ui.icons import icon
from ..ui.widgets import column, holding, icon_button, label, row
from .fields import Field, FormContext, read_number, write_value


class RecordField(Field):
    """A row with named parts, as a card. Only the parts that were given or edited are stored."""

    def __init__(self, parts: dict[str, Field], defaults: dict[str, Any]) -> None:
        super().__init__()
        self.parts, self._defaults = parts, defaults
        self._value: dict[str, Any] = {}
        lines = column(margin=6, spacing=3)
        for name, part in parts.items():
            title = label(name.replace("_", " ").capitalize(), "muted")
            title.setFixedWidth(70)
            lines.addLayout(row(title, part))
            part.edited.connect(lambda name=name: self._take(name))
        card = QFrame()
        card.setProperty("role", "card")
        card.setLayout(lines)
        self.setLayout(row(card))

    def value(self) -> dict[str, Any]:
        return self._value

    def set_value(self, value: Any) -> None:
        self._value = value if isinstance(value, dict) else {}
        for name, part in self.parts.items():
            part.set_value(self._value.get(name, self._defaults.get(name)))

    def _take(self, name: str) -> None:
        self._value = {**self._value, name: self.parts[name].value()}
        self.edited.emit()


class ListField(Field):
    """A field per item, with buttons to add and remove."""

    wide = True

    def __init__(self, make: Callable[[], Field], fresh: Callable[[list[Any]], Any]) -> None:
        super().__init__()
        self._make, self._fresh = make, fresh
        self.items: list[Field] = []
        self.removers: list[QToolButton] = []
        self._lines: list[QWidget] = []
        self._layout = column(spacing=4)
        self.add = QPushButton(icon("add"), "Add")
        self.add.clicked.connect(lambda: self._replace([*self.value(), self._fresh(self.value())]))
        self.setLayout(column(self._layout, row(self.add, None), spacing=4))

    def value(self) -> list[Any]:
        return [item.value() for item in self.items]

    def set_value(self, value: Any) -> None:
        values = list(value) if isinstance(value, list | tuple) else []
        while len(self.items) > len(values):
            del self.items[-1], self.removers[-1]
            line = self._lines.pop()
            line.hide()
            line.deleteLater()
        for place in range(len(self.items), len(values)):
            self.items.append(self._make())
            self.items[-1].edited.connect(self.edited)
            self.removers.append(icon_button("close", "Remove", partial(self._remove, place)))
            self._lines.append(holding(row(self.items[-1], self.removers[-1], spacing=2)))
            self._layout.addWidget(self._lines[-1])
            self._lines[-1].show()  # Or its page would be laid out once without it, and squashed.
        for item, each in zip(self.items, values, strict=True):
            item.set_value(each)

    def _remove(self, place: int) -> None:
        self._replace([each for at, each in enumerate(self.value()) if at != place])

    def _replace(self, values: list[Any]) -> None:
        self.set_value(values)
        self.edited.emit()


class ChannelEditsField(Field):
    """Lists corrections to channels in words. They are made in the recording's table."""

    wide = True

    def __init__(self) -> None:
        super().__init__()
        self._edits: Any = []
        self.text = label(wrap=True)
        self.setLayout(row(self.text))

    def value(self) -> Any:
        return self._edits

    def set_value(self, value: Any) -> None:
        self._edits = value
        lines = list(map(_edit_text, value)) if isinstance(value, list) else [str(value)]
        self.text.setText("\n".join(lines) or "None. Make them in the recording's table.")


def _edit_text(edit: Any) -> str:
    if not isinstance(edit, dict):
        return str(edit)
    wording = {"name": "renamed to", "role": "role", "unit": "values in"}
    parts = (f"{words} {edit[part]}" for part, words in wording.items() if edit.get(part))
    return f"{edit.get('channel')}: {', '.join(parts)}"


class MatrixField(Field):
    """Weights, with a column per input channel."""

    wide = True

    def __init__(self, context: FormContext) -> None:
        super().__init__()
        self._context = context
        self._rows: list[list[Any]] | None = None
        self._names: list[str] = []
        self.table = QTableWidget()
        self.table.setFixedHeight(170)
        self.table.horizontalHeader().setDefaultSectionSize(58)
        self.table.verticalHeader().setDefaultSectionSize(22)
        self.table.itemChanged.connect(self._take)
        self.add = QPushButton(icon("add"), "Row")
        self.remove, self.paste = QPushButton(icon("close"), "Row"), QPushButton("Paste")
        self.paste.setToolTip("Replace the matrix by rows copied from a spreadsheet or a text")
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(self._remove)
        self.paste.clicked.connect(self._paste)
        self.setLayout(column(self.table, row(self.add, self.remove, self.paste, None), spacing=4))

    def value(self) -> list[list[Any]]:
        return self._rows or []

    def set_value(self, value: Any) -> None:
        rows = [each for each in value if isinstance(each, list)] if isinstance(value, list) else []
        names = [plain_name(name) for name in self._context.channels()]
        width = max([len(names), *map(len, rows)])
        if names:
            names += ["unused"] * (width - len(names))
        if (rows, names) == (self._rows, self._names) and width == self.table.columnCount():
            return
        self._rows, self._names = rows, names
        self.table.blockSignals(True)
        self.table.clear()
        self.table.setRowCount(len(rows))
        self.table.setColumnCount(width)
        self.table.setHorizontalHeaderLabels(names)
        for down, weights in enumerate(rows):
            for across, weight in enumerate(weights[:width]):
                self.table.setItem(down, across, QTableWidgetItem(write_value(weight)))
        self.table.blockSignals(False)

    def _width(self) -> int:
        return len(self._context.channels()) or self.table.columnCount() or 1

    def _fitted(self) -> list[list[Any]]:
        """The rows, cut or filled with zeros to the number of channels."""
        width = self._width()
        return [[*weights, *[0] * width][:width] for weights in self.value()]

    def _take(self, item: QTableWidgetItem) -> None:
        self._rows = self._fitted()
        if item.column() < self._width():
            self._rows[item.row()][item.column()] = read_number(item.text() or "0")
        self.edited.emit()

    def _add(self) -> None:
        rows, width = self._fitted(), self._width()
        self._replace([*rows, [int(at == len(rows) % width) for at in range(width)]])

    def _remove(self) -> None:
        rows = list(self.value())
        if rows:
            del rows[self.table.currentRow()]
            self._replace(rows)

    def _paste(self) -> None:
        lines = [line for line in QGuiApplication.clipboard().text().splitlines() if line.strip()]
        # Beside tabs or semicolons, a comma is a decimal comma.
        gaps = r"[\t;]+" if any(re.search(r"[\t;]", line) for line in lines) else r"[,\s]+"
        if lines:
            cells = (filter(None, re.split(gaps, line.strip(" [],"))) for line in lines)
            self._replace([[read_number(cell) for cell in line] for line in cells])

    def _replace(self, rows: list[list[Any]]) -> None:
        self.set_value(rows)
        self.edited.emit()
