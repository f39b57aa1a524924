"""Picking channels from a list."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QLineEdit,
    QListView,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QWidget,
)

from ...boxes.formats.channels.channel import Role
from ...runtime import channel_key, plain_name
from ..ui.dialog import Dialog
from ..ui.widgets import column, label, row


class ChannelList(QWidget):
    """`chosen` is in the order of ticking, which is the order that the channels come out in.

    If the channels' `roles` are given, a whole role can be ticked, and is chosen as `role:eeg`.
    """

    edited = Signal()

    def __init__(
        self, channels: Sequence[str], chosen: Sequence[str], roles: Sequence[str] = ()
    ) -> None:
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
        self._role_of = dict(
            zip(map(channel_key, self._names), (f"role:{each}" for each in roles), strict=False)
        )
        self.roles: dict[str, QCheckBox] = {}
        by_role = QGridLayout()
        for at, role in enumerate(each for each in Role if each in roles):
            box = self.roles[f"role:{role}"] = QCheckBox(f"{role.shown} ({roles.count(role)})")
            box.setToolTip("Every channel that has this role, whatever the source calls it")
            box.clicked.connect(partial(self._toggle_role, f"role:{role}"))
            by_role.addWidget(box, at // 2, at % 2)
        self.setLayout(column(by_role, row(self.filter, self.clear), self.list))
        self.show_chosen(chosen)
        self.list.itemClicked.connect(self._toggle)
        self.list.itemDoubleClicked.connect(self._toggle)
        self.clear.clicked.connect(lambda: self._choose([]))
        self.filter.textChanged.connect(self._narrow)
        self.filter.returnPressed.connect(self._take_shown)

    def show_chosen(self, chosen: Sequence[str]) -> None:
        self.chosen = list(chosen)
        keys = set(map(channel_key, chosen))
        for pick, box in self.roles.items():
            box.setChecked(pick in chosen)
        for place, key in enumerate(map(channel_key, self._names)):
            state = Qt.CheckState.Checked if key in keys else Qt.CheckState.Unchecked
            by_role = self._role_of.get(key) in chosen
            self.list.item(place).setCheckState(
                Qt.CheckState.PartiallyChecked if by_role else state
            )

    def _choose(self, chosen: Sequence[str]) -> None:
        self.show_chosen(chosen)
        self.edited.emit()

    def _toggle(self, item: QListWidgetItem) -> None:
        key, chosen = channel_key(item.text()), list(self.chosen)
        if (role := self._role_of.get(key, "")) in chosen:
            # To leave out one channel of a role, the others are picked by name.
            at = chosen.index(role)
            chosen[at : at + 1] = [n for n in self._names if self._role_of[channel_key(n)] == role]
        others = [name for name in chosen if channel_key(name) != key]
        self._choose(others if len(others) < len(chosen) else [*others, item.text()])

    def _toggle_role(self, pick: str, *_: object) -> None:
        others = [n for n in self.chosen if pick not in (n, self._role_of.get(channel_key(n)))]
        self._choose(others if pick in self.chosen else [*others, pick])

    def _narrow(self, text: str) -> None:
        for place, name in enumerate(self._names):
            self.list.item(place).setHidden(text.strip().casefold() not in name.casefold())

    def _take_shown(self) -> None:
        keys = set(map(channel_key, self.chosen))
        keys |= {key for key, role in self._role_of.items() if role in self.chosen}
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
