"""The dialog in which channels are named or left out."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QPushButton, QTreeWidgetItem, QWidget

from ...runtime.streams.channels import electrode_key
from ..ui.dialog import Dialog
from ..ui.widgets import Combo, column, fit_screen, holding, label, row, table
from .head_picker import HeadPicker
from .montages import PRESETS, Naming

_HELP = (
    "Choose your headset, or click where each channel's electrode really is. Untick a channel "
    "that is not in use. Double-click a name to type another."
)
_OWN, _NAME = 0, 1


class NamingDialog(Dialog):
    """`naming` is the user's choice so far, and `reason` says why they are being asked."""

    def __init__(self, parent: QWidget, naming: Naming, reason: str = "") -> None:
        super().__init__(parent, "Where are the electrodes?")
        self._own = naming.own
        self.head, self.list = HeadPicker(), table("Channel", "Electrode")
        self.presets, self.reset = Combo(), QPushButton("Reset")
        self.trouble = label(role="error", wrap=True)
        self.reset.setToolTip("Go back to the names that the source gives")
        self.presets.setPlaceholderText("Choose a headset…")
        fitting = [name for name, each in PRESETS.items() if len(each.split()) <= len(self._own)]
        self.presets.addItems(sorted(fitting, key=lambda name: -len(PRESETS[name].split())))
        self.presets.setEnabled(bool(fitting))
        self.list.setColumnWidth(_OWN, 160)
        self.list.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self._items = [QTreeWidgetItem(self.list, [own, own]) for own in self._own]
        for item in self._items:
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        side = holding(column(row(self.presets, self.reset), self.list, self.trouble))
        side.setFixedWidth(330)
        body = row(side, spacing=12)
        body.addWidget(self.head, 1)
        told = [label(reason, "warning", wrap=True)] if reason else []
        self.fill(*told, label(_HELP, "muted", wrap=True), body)
        fit_screen(self, 960, 680)
        self._show(naming.names)
        self.head.picked.connect(self._place)
        self.presets.textActivated.connect(lambda name: self._show(tuple(PRESETS[name].split())))
        self.reset.clicked.connect(self._reset)
        self.list.itemDoubleClicked.connect(lambda item: self.list.editItem(item, _NAME))
        self.list.itemChanged.connect(self._refresh)
        self.list.currentItemChanged.connect(self._refresh)

    @property
    def naming(self) -> Naming:
        names = (
            (item.text(_NAME).strip() or own) if _is_ticked(item) else ""
            for own, item in zip(self._own, self._items, strict=True)
        )
        return Naming(self._own, tuple(names))

    def _reset(self) -> None:
        self.presets.setCurrentIndex(-1)
        self._show(self._own)

    def _show(self, names: tuple[str, ...]) -> None:
        """Show names in order. The channels beyond the last name are left out."""
        for at, item in enumerate(self._items):
            name = names[at] if at < len(names) else ""
            item.setText(_NAME, name or self._own[at])
            item.setCheckState(_OWN, Qt.CheckState.Checked if name else Qt.CheckState.Unchecked)
        self.list.setCurrentItem(self._items[0])
        self._refresh()

    def _place(self, electrode: str) -> None:
        """Give the place to the selected channel, and select the next that is in use."""
        current = self.list.currentItem()
        current.setText(_NAME, electrode)
        current.setCheckState(_OWN, Qt.CheckState.Checked)
        later = self._items[self.list.indexOfTopLevelItem(current) + 1 :]
        self.list.setCurrentItem(next(filter(_is_ticked, later), current))
        self.presets.setCurrentIndex(-1)

    def _refresh(self) -> None:
        names = [name for name in self.naming.names if name]
        keys = [*map(electrode_key, names)]
        twice = [name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1]
        if twice and self.naming.settings:
            self.trouble.setText(f"Two channels are at {twice[0]}. Move one, or untick it.")
        else:
            self.trouble.setText("" if names else "Tick at least one channel.")
        self.trouble.setVisible(bool(self.trouble.text()))
        self.ok.setEnabled(not self.trouble.text())
        current = self.list.currentItem()
        self.head.show_names(names, current.text(_NAME) if current else "")


def _is_ticked(item: QTreeWidgetItem) -> bool:
    return item.checkState(_OWN) == Qt.CheckState.Checked
