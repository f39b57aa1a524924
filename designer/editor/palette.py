"""Finding a box type: the palette, and the search that opens at the pointer."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QFrame, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from ...runtime import Box, box_types
from ..document.face import category_colour
from ..ui.icons import icon
from ..ui.theme import current, font, theme
from ..ui.widgets import column, label, tip

_TYPE = Qt.ItemDataRole.UserRole


def matches(kinds: Iterable[type[Box]], query: str) -> list[type[Box]]:
    """The types that have every word, best first: in the name, then the summary, then the help."""
    words, ranked = query.casefold().replace("-", " ").split(), []
    for kind in kinds:
        name = f"{kind.title} {kind.name}".casefold()
        texts = [name, f"{name} {kind.category} {kind.summary()}", f"{name} {kind.help()}"]
        texts = [text.casefold() + text.casefold().replace("-", "") for text in texts]
        rank = next((at for at, text in enumerate(texts) if all(w in text for w in words)), None)
        if rank is not None:
            ranked.append((rank, not name.startswith(" ".join(words)), kind))
    return [kind for *_, kind in sorted(ranked, key=lambda each: each[:2])]


class Finder(QFrame):
    """A search line over the box types, by category until something is typed."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.kinds = list(box_types().values())
        self.search = QLineEdit(placeholderText="Search boxes", clearButtonEnabled=True)
        self.tree = QTreeWidget(headerHidden=True, indentation=0)
        self.tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tree.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(self.search, self.tree, margin=6))
        self.search.textChanged.connect(self.fill)
        self.search.returnPressed.connect(lambda: self.choose(self.tree.currentItem()))
        self.search.installEventFilter(self)
        current.changed.connect(self.fill)

    def fill(self) -> None:
        query, category = self.search.text().strip(), None
        self.tree.clear()
        for kind in matches(self.kinds, query):
            if not query and kind.category != category:
                category = kind.category
                heading = QTreeWidgetItem(self.tree, [category])
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                heading.setFont(0, font(11, bold=True))
                heading.setForeground(0, QColor(theme().muted))
            item = QTreeWidgetItem(self.tree, [kind.title])
            item.setData(0, _TYPE, kind.name)
            item.setIcon(0, icon("dot", category_colour(kind)))
            item.setToolTip(0, tip(kind.summary()))
        if not self.tree.topLevelItemCount():
            QTreeWidgetItem(self.tree, ["No box matches"]).setFlags(Qt.ItemFlag.NoItemFlags)
        elif query and (best := self.tree.topLevelItem(0)):
            self.tree.setCurrentItem(best)

    def choose(self, item: QTreeWidgetItem | None) -> None:
        if item and item.data(0, _TYPE):
            self.chosen.emit(item.data(0, _TYPE))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if (
            isinstance(event, QKeyEvent)
            and pressed
            and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down)
        ):
            return QApplication.sendEvent(self.tree, event)
        return False


class Palette(Finder):
    """`dropped` gives a type and the point of the screen that it was dragged to.

    The drag is followed here rather than by the system, whose own loop would hold up the displays.
    """

    dropped = Signal(str, QPoint)

    def __init__(self) -> None:
        super().__init__()
        self._grasped: tuple[str, QPoint] | None = None
        self._ghost = label(role="toast")
        self._ghost.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setMinimumWidth(150)
        self.tree.itemDoubleClicked.connect(self.choose)
        self.tree.viewport().installEventFilter(self)
        self.fill()

    def show_kinds(self, kinds: list[type[Box]]) -> None:
        if [kind.name for kind in kinds] != [kind.name for kind in self.kinds]:
            self.kinds = kinds
            self.fill()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or watched is self.search:
            return super().eventFilter(watched, event)
        at = event.globalPosition().toPoint()
        if event.type() == QEvent.Type.MouseButtonPress:
            item = self.tree.itemAt(event.position().toPoint())
            self._grasped = (item.data(0, _TYPE), at) if item and item.data(0, _TYPE) else None
        elif self._grasped and event.type() == QEvent.Type.MouseMove:
            if (at - self._grasped[1]).manhattanLength() > QApplication.startDragDistance():
                self._carry(self._grasped[0], at)
            return True
        elif self._grasped and event.type() == QEvent.Type.MouseButtonRelease:
            (kind, _), self._grasped = self._grasped, None
            self._ghost.hide()
            self.dropped.emit(kind, at)
        return False

    def _carry(self, kind: str, at: QPoint) -> None:
        if self._ghost.parent() is not self.window():
            self._ghost.setParent(self.window())
        self._ghost.setText(next(each.title for each in self.kinds if each.name == kind))
        self._ghost.adjustSize()
        self._ghost.move(self.window().mapFromGlobal(at) + QPoint(8, 4))
        self._ghost.show()
        self._ghost.raise_()


class QuickAdd(Finder):
    """Floats over the canvas. It is a plain child widget, so no menu loop blocks a run."""

    def __init__(self, canvas: QWidget, tab: QWidget) -> None:
        super().__init__()
        self._canvas, self._tab = canvas, tab
        self.setParent(tab)
        self.setProperty("role", "card")
        self.hide()
        self.tree.itemClicked.connect(self.choose)
        self.chosen.connect(self.dismiss)

    def offer(self, kinds: list[type[Box]], at: QPoint) -> None:
        self.kinds = kinds
        self.search.clear()
        self.fill()
        window = self._tab
        self.resize(230, min(320, window.height() - 20))
        at = self._canvas.mapTo(window, at)
        self.move(
            min(at.x(), window.width() - self.width()),
            min(at.y(), window.height() - self.height() - 8),
        )
        self.show()
        self.raise_()
        self.search.setFocus()

    def dismiss(self) -> None:
        if self.isVisible():
            self.hide()
            self._canvas.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.hide()
        elif isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            self.dismiss()
            return True
        return super().eventFilter(watched, event)
