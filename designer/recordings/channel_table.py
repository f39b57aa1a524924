"""A recording's channels, with the name, role and unit of each to correct."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, get_args

from PySide6.QtCore import QModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem

from ...boxes.formats.channels.channel import Role
from ...boxes.formats.channels.corrections import Unit
from ...boxes.formats.recordings import Recording
from ..ui.icons import icon
from ..ui.theme import theme
from ..ui.widgets import tip

NUMBER, NAME, ROLE, UNIT, REASON = range(5)
ROW_HEIGHT = 28


class ChannelTable(QTreeWidget):
    """`corrected` gives the rows, the part of a channel edit, and its value or None to undo it."""

    corrected: Any = Signal(object, str, object)

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels(["", "Name", "Role", "Unit", "Why"])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setMinimumSectionSize(24)
        self.header().setSectionsMovable(False)
        for column in (NUMBER, ROLE, UNIT):
            self.header().setSectionResizeMode(column, QHeaderView.ResizeMode.ResizeToContents)
        self.setColumnWidth(NAME, 112)
        self._rows: list[QTreeWidgetItem] = []
        self._pressed_in: list[int] = []
        self.pressed.connect(self._note_selection)
        self.clicked.connect(self._click)
        # Queued, since the table is filled again in answer, while its editor is still closing.
        self.itemChanged.connect(self._rename, Qt.ConnectionType.QueuedConnection)

    def show_channels(self, whole: Recording | None, edits: Sequence[Mapping[str, Any]]) -> None:
        """Show every stored channel, each with its edit. The selection and scrolling stay."""
        self.blockSignals(True)
        if len(self._rows) != len(edits):
            self.clear()
            self._rows = [self._new_row(number) for number in range(1, len(edits) + 1)]
        for at, (item, edit) in enumerate(zip(self._rows, edits, strict=True)):
            assert whole
            channel, unit = whole.described[at], whole.units[at]
            if channel.role.gives_markers or not (channel.role.is_body or channel.unit):
                unit = ""
            if edit.get("unit"):
                unit = _unit_text(edit["unit"])
            use = "Markers" if channel.role.gives_markers else "Left out"
            reason = channel.reason or "taken for EEG, as nothing says otherwise"
            reason = reason if channel.in_signal else f"{use}: {reason}"
            reason = reason[:1].upper() + reason[1:]
            for column, text in enumerate([whole.channels[at], channel.role.shown, unit], NAME):
                item.setText(column, text)
                item.setForeground(
                    column, QColor(theme().text if channel.in_signal else theme().muted)
                )
            item.setText(REASON, reason)
            item.setToolTip(REASON, tip(reason))
            item.setToolTip(NAME, tip(f"{whole.own_names[at]}\nClick to rename it."))
            colour = theme().warning if channel.guessed else theme().muted
            item.setForeground(REASON, QColor(colour))
        self.blockSignals(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        columns = {Qt.Key.Key_F2: NAME, Qt.Key.Key_R: ROLE, Qt.Key.Key_U: UNIT}
        column = columns.get(Qt.Key(event.key()))
        if column and self.currentIndex().isValid():
            self._correct(self.currentIndex().siblingAtColumn(column), self._selected())
        else:
            super().keyPressEvent(event)

    def _new_row(self, number: int) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self, [str(number)])
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        item.setSizeHint(NUMBER, QSize(38, ROW_HEIGHT))
        item.setForeground(NUMBER, QColor(theme().muted))
        for column in (ROLE, UNIT):
            item.setIcon(column, icon("down", "muted"))
        return item

    def _selected(self) -> list[int]:
        return sorted({index.row() for index in self.selectedIndexes()})

    def _note_selection(self) -> None:
        """Note the selection at a press, since the release narrows it to one row."""
        self._pressed_in = self._selected()

    def _click(self, index: QModelIndex) -> None:
        if not QGuiApplication.keyboardModifiers():
            self._correct(index, self._pressed_in)

    def _correct(self, index: QModelIndex, rows: list[int]) -> None:
        if index.column() == NAME:
            self.edit(index)
        elif index.column() in (ROLE, UNIT):
            choices: dict[str, str | None] = {role.shown: role.value for role in Role}
            if index.column() == UNIT:
                choices = {f"The file's values are in {_unit_text(u)}": u for u in get_args(Unit)}
            part, rows = "role" if index.column() == ROLE else "unit", rows or [index.row()]
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for text, value in (choices | {"As it was found": None}).items():
                if value is None:
                    menu.addSeparator()
                menu.addAction(text, partial(self.corrected.emit, rows, part, value))
            menu.popup(self.viewport().mapToGlobal(self.visualRect(index).bottomLeft()))

    def _rename(self, item: QTreeWidgetItem) -> None:
        self.corrected.emit([self._rows.index(item)], "name", item.text(NAME).strip() or None)


def _unit_text(unit: str) -> str:
    return unit.replace("u", "µ")
