"""Small helpers for building windows. Text given to them is never taken for markup."""

import html
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from threading import Thread
from typing import Any

from PySide6.QtCore import QObject, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent, QPixmap, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QScrollArea,
    QSplitter,
    QStyledItemDelegate,
    QToolButton,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

from ...runtime import InputError
from ...runtime.support.files import replacing
from .icons import icon

Item = QWidget | QLayout | None
"""Something to lay out; None is stretch."""


class Combo(QComboBox):
    """A flat drop-down list. It ignores the mouse wheel, so scrolling a form cannot change it."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            icon("down", "muted").paint(painter, self.width() - 19, self.height() // 2 - 7, 14, 14)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    if wrap:
        # A long path has no place to break, and must not widen its panel.
        made.setMinimumWidth(1)
    return made


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tip(text: str) -> str:
    """Escape text for a tooltip, and let it wrap."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def literal(text: str) -> str:
    """Escape text for a tab, button or menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def _fill(layout: QBoxLayout, items: tuple[Item, ...], margin: int, spacing: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def clear(layout: QLayout) -> None:
    """Delete a layout's widgets."""
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def scrolling(widget: QWidget | None = None) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    if widget:
        area.setWidget(widget)
    return area


def split(*widgets: QWidget, vertical: bool = False) -> QSplitter:
    splitter = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    splitter.setHandleWidth(1)
    for widget in widgets:
        splitter.addWidget(widget)
    return splitter


def table(*headings: str) -> QTreeWidget:
    """Make a flat list with columns."""
    made = QTreeWidget()
    made.setHeaderLabels(list(headings))
    made.setRootIsDecorated(False)
    made.header().setMinimumSectionSize(40)
    made.header().setDefaultSectionSize(70)
    return made


class _Wrapping(QStyledItemDelegate):
    def sizeHint(self, option: Any, index: Any) -> QSize:
        size, view = super().sizeHint(option, index), self.parent()
        assert isinstance(view, QTreeWidget)
        room = QRect(0, 0, view.columnWidth(index.column()) - 16, 0)
        text = view.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, index.data() or "")
        return QSize(size.width(), text.height() + 8)


def wrapping(view: QTreeWidget) -> QTreeWidget:
    """Wrap the text of a view's last column, so that the end of a long message is shown."""
    view.setWordWrap(True)
    view.setItemDelegateForColumn(view.columnCount() - 1, _Wrapping(view))
    view.header().sectionResized.connect(lambda: view.scheduleDelayedItemsLayout())
    return view


def icon_button(name: str, hint: str, clicked: Callable[[], object]) -> QToolButton:
    button = QToolButton()
    button.setIcon(icon(name, "muted"))
    button.setToolTip(hint)
    button.setAccessibleName(hint)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.clicked.connect(lambda: clicked())
    return button


def action(
    parent: QObject, text: str, run: Callable[[], object], *keys: Any, picture: str = ""
) -> QAction:
    made = QAction(text, parent)
    made.setShortcuts([QKeySequence(key) for key in keys])
    made.triggered.connect(lambda: run())
    if picture:
        made.setIcon(icon(picture))
    if keys:
        shortcut = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        made.setToolTip(f"{made.toolTip()} ({shortcut})")
    return made


def ask(
    parent: QWidget,
    text: str,
    buttons: QMessageBox.StandardButton = QMessageBox.StandardButton.Ok,
) -> QMessageBox.StandardButton:
    """Show a message, and return the button that was pressed."""
    box = QMessageBox(QMessageBox.Icon.Warning, "Mindwire", "", buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(text)
    return QMessageBox.StandardButton(box.exec())


def ask_target(
    parent: QWidget, title: str, proposed: Path, suffixes: dict[str, str]
) -> Path | None:
    """Ask for a file to write. `suffixes` has one for each of the dialog's filters."""
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(proposed), ";;".join(suffixes))
    if not name or Path(name).suffix.lower() in suffixes.values():
        return Path(name) if name else None
    # The dialog asked about overwriting the name as typed, not with its suffix.
    path = Path(name + suffixes.get(chosen, next(iter(suffixes.values()))))
    button = QMessageBox.StandardButton
    if path.exists() and ask(parent, f"Replace {path.name}?", button.Yes | button.No) != button.Yes:
        return None
    return path


def save_picture(widget: QWidget, path: Path, beside: Sequence[QWidget] = ()) -> None:
    parts = [each.grab() for each in (widget, *beside)]
    whole = QPixmap(sum(part.width() for part in parts), max(part.height() for part in parts))
    whole.fill(Qt.GlobalColor.transparent)
    with QPainter(whole) as painter:
        for at, part in enumerate(parts):
            left = sum(each.width() for each in parts[:at])
            painter.drawPixmap(QRect(left, 0, part.width(), part.height()), part)
    with replacing(path) as temporary:
        if not whole.save(str(temporary), "PNG"):
            raise InputError(f"{path}: cannot be written.")


def fit_screen(window: QWidget, width: int, height: int) -> None:
    """Resize a window, but no larger than fits on the screen with its frame."""
    room = window.screen().availableSize() - QSize(16, 48)
    window.resize(room.boundedTo(QSize(width, height)).expandedTo(QSize(960, 600)))


def in_background(
    owner: QObject, work: Callable[[], Any], done: Callable[[Future[Any]], object]
) -> None:
    """Do slow work in a thread, then call `done` in the GUI thread if `owner` still exists."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    def look() -> None:
        if future.done():
            timer.stop()
            timer.deleteLater()
            done(future)

    timer = QTimer(owner, interval=20)
    timer.timeout.connect(look)
    timer.start()
    Thread(target=run, daemon=True).start()


def clock_time(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{second:02}"
        if minutes >= 60
        else f"{minutes}:{second:02}"
    )
