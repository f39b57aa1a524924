"""Finding a box type: the palette, and the search that opens at the pointer."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QFrame, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from ...runtime import Box, box_types
from ..document.face import category_colour
from ..ui.icons import icon
from ..ui.preferences import preference, set_preference
from ..ui.theme import current, font, theme
from ..ui.widgets import column, label, tip
from .search_words import SEARCH_WORDS

_TYPE = Qt.ItemDataRole.UserRole
_RECENT = 5


def matches(kinds: Iterable[type[Box]], query: str) -> list[type[Box]]:
    """Return the types that have every word, best first.

    The order is: called just that, by any of its names; then in its title, its other names, its
    summary, and its help.
    """
    words, ranked = query.casefold().replace("-", " ").split(), []
    for kind in kinds:
        name, others = f"{kind.title} {kind.name}".casefold(), SEARCH_WORDS.get(kind.name, "")
        texts = [others, f"{kind.category} {kind.summary()}", kind.help()]
        texts = [text.casefold() for text in (name, *(f"{name} {each}" for each in texts))]
        texts = [text + text.replace("-", "") for text in texts]
        rank = next((at for at, text in enumerate(texts) if all(w in text for w in words)), None)
        if rank is not None:
            phrase = " ".join(words)
            called = phrase in (kind.title.casefold(), kind.name), phrase in others.split(", ")
            order = [not each for each in called] if words else []
            ranked.append(((*order, rank, not name.startswith(phrase)), kind))
    return [kind for _, kind in sorted(ranked, key=lambda each: each[0])]


def recent_types() -> list[str]:
    return str(preference("recent_boxes") or "").split()


def remember_type(kind: str) -> None:
    set_preference("recent_boxes", " ".join([*dict.fromkeys([kind, *recent_types()])][:_RECENT]))


class Finder(QFrame):
    """A search line over the box types, by category until something is typed."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.kinds = list(box_types().values())
        self.search = QLineEdit(placeholderText="Search boxes", clearButtonEnabled=True)
        self.tree = QTreeWidget(headerHidden=True, indentation=0, expandsOnDoubleClick=False)
        self.tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tree.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(self.search, self.tree, margin=6))
        self.search.textChanged.connect(self.fill)
        self.search.returnPressed.connect(lambda: self.choose(self.tree.currentItem()))
        self.search.installEventFilter(self)
        current.changed.connect(self.fill)

    def fill(self) -> None:
        query, self.recent = self.search.text().strip(), recent_types()
        self.tree.clear()
        groups: dict[str, list[type[Box]]] = {}
        if not query:
            named = {kind.name: kind for kind in self.kinds}
            groups["Recent"] = [named[name] for name in self.recent if name in named]
        for kind in matches(self.kinds, query):
            groups.setdefault("" if query else kind.category, []).append(kind)
        for title, kinds in ((title, kinds) for title, kinds in groups.items() if kinds):
            parent = self._heading(title) if title else self.tree.invisibleRootItem()
            for kind in kinds:
                self.add_item(parent, kind.title, kind.name, kind)
            parent.setExpanded(self.is_open(title))
        self.point_at_best()

    def is_open(self, category: str) -> bool:
        return True

    def add_item(self, parent: QTreeWidgetItem, text: str, key: str, kind: type[Box]) -> None:
        item = QTreeWidgetItem(parent, [text])
        item.setData(0, _TYPE, key)
        item.setIcon(0, icon("dot", category_colour(kind)))
        item.setToolTip(0, tip(kind.summary()))

    def point_at_best(self) -> None:
        best = self.tree.topLevelItem(0)
        if best is None:
            QTreeWidgetItem(self.tree, ["No box matches"]).setFlags(Qt.ItemFlag.NoItemFlags)
        elif best.data(0, _TYPE):
            self.tree.setCurrentItem(best)

    def _heading(self, title: str) -> QTreeWidgetItem:
        heading = QTreeWidgetItem(self.tree, [title])
        heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
        heading.setFont(0, font(12, bold=True))
        heading.setForeground(0, QColor(theme().muted))
        return heading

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
        self._open = set(str(preference("open_categories") or "Recent\nSources").split("\n")) - {""}
        self._ghost = label(role="toast")
        self._ghost.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setMinimumWidth(150)
        self.tree.itemDoubleClicked.connect(self.choose)
        self.tree.itemClicked.connect(self._fold)
        self.tree.viewport().installEventFilter(self)
        self.fill()

    def show_recent(self) -> None:
        if self.recent != recent_types() and not self._grasped:
            self.fill()

    def leaveEvent(self, event: QEvent) -> None:
        self.show_recent()

    def is_open(self, category: str) -> bool:
        return category in self._open

    def _heading(self, title: str) -> QTreeWidgetItem:
        heading = super()._heading(title)
        heading.setIcon(0, icon("down" if self.is_open(title) else "right", "muted"))
        return heading

    def _fold(self, item: QTreeWidgetItem) -> None:
        if item.childCount():
            self._open ^= {item.text(0)}
            set_preference("open_categories", "\n".join(sorted(self._open)) or "\n")
            item.setExpanded(self.is_open(item.text(0)))
            item.setIcon(0, icon("down" if item.isExpanded() else "right", "muted"))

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


class BoxSearch(QuickAdd):
    """Finds one of the scenario's own boxes, by its name or its type. `chosen` gives its id."""

    def __init__(self, canvas: QWidget, tab: QWidget) -> None:
        super().__init__(canvas, tab)
        self.boxes: dict[str, type[Box]] = {}
        self.search.setPlaceholderText("Find a box in this scenario")

    def fill(self) -> None:
        query = self.search.text().strip().casefold()
        by_type = matches(set(self.boxes.values()), query)
        found = [
            box for box, kind in self.boxes.items() if query in box.casefold() or kind in by_type
        ]
        self.tree.clear()
        for box in sorted(
            found, key=lambda box: (box.casefold() != query, query not in box.casefold())
        ):
            kind = self.boxes[box]
            self.add_item(self.tree.invisibleRootItem(), f"{box}  ·  {kind.title}", box, kind)
        self.point_at_best()
