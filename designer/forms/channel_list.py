"""Picking channels from a list."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import (
    QLineEdit,
    QListView,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QWidget,
)

from ...runtime import channel_key, plain_name
from ..ui.dialog import Dialog
from ..ui.widgets import column, label, row


class ChannelList(QWidget):
    """`chosen` is in the order of ticking, which is the order that the channels come out in."""

    edited = Signal()

    def __init__(self, channels: Sequence[str], chosen: Sequence[str]) -> None:
        super().__init__()
        plain = [plain_name(name) for name in channels]
        self._names = plain if len(set(map(channel_key, plain))) == len(plain) else list(channels)
        self.chosen: list[str] = []
        self.filter = QLineEdit(placeholderText="Filter")
        self.list = QListWidget()
        self.list.setFlow(QListView.Flow.LeftToRight)
        self.list.setWrapping(True)
        self.list.setResizeMode(QListView.ResizeMode.Adjust)
        self.list.setSelectionMode(QListView.SelectionMode.NoSelection)
        widest = max(map(self.fontMetrics().horizontalAdvance, self._names), default=0)
        for name in self._names:
            item = QListWidgetItem(name, self.list)
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item.setSizeHint(QSize(widest + 38, 24))
        self.clear = QPushButton("Clear")
        self.setLayout(column(row(self.filter, self.clear), self.list))
        self.show_chosen(chosen)
        self.list.itemClicked.connect(self._toggle)
        self.list.itemDoubleClicked.connect(self._toggle)
        self.clear.clicked.connect(lambda: self._choose([]))
        self.filter.textChanged.connect(self._narrow)
        self.filter.returnPressed.connect(self._take_shown)

    def show_chosen(self, chosen: Sequence[str]) -> None:
        self.chosen = list(chosen)
        keys = set(map(channel_key, chosen))
        for place, name in enumerate(self._names):
            ticked = channel_key(name) in keys
            self.list.item(place).setCheckState(
                Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            )

    def _choose(self, chosen: Sequence[str]) -> None:
        self.show_chosen(chosen)
        self.edited.emit()

    def _toggle(self, item: QListWidgetItem) -> None:
        others = [name for name in self.chosen if channel_key(name) != channel_key(item.text())]
        self._choose(others if len(others) < len(self.chosen) else [*others, item.text()])

    def _narrow(self, text: str) -> None:
        for place, name in enumerate(self._names):
            self.list.item(place).setHidden(text.strip().casefold() not in name.casefold())

    def _take_shown(self) -> None:
        keys = set(map(channel_key, self.chosen))
        shown = [name for at, name in enumerate(self._names) if not self.list.item(at).isHidden()]
        self._choose([*self.chosen, *(name for name in shown if channel_key(name) not in keys)])


def pick_channels(
    parent: QWidget, channels: Sequence[str], chosen: Sequence[str]
) -> list[str] | None:
    """Ask in a dialog; None if it is cancelled."""
    dialog, picker = Dialog(parent, "Pick channels"), ChannelList(channels, chosen)
    hint = "Tick channels in the order wanted." if channels else "Link a signal to this box first."
    dialog.fill(label(hint, "muted"), picker)
    dialog.resize(440, 360)
    return picker.chosen if dialog.exec() else None
