"""The window that shows the manual. It needs no network and no web browser."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QKeySequence
from PySide6.QtWidgets import QLineEdit, QPushButton, QTextBrowser, QWidget

from ...runtime import Box
from ..ui.theme import current, font, theme
from ..ui.widgets import action, column, fit_screen, row
from .pages import CONTENTS, FOLDER, as_html, page_of_box, pages, search_page

_MARGIN = 20


class _PageView(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """Load one of the manual's pictures, shrunk to fit, as Qt's own shrinking is coarse."""
        picture = QImage(str(FOLDER / "pictures" / QUrl(name).fileName()))
        ratio = self.devicePixelRatioF()
        room = self.viewport().width() - 3 * _MARGIN
        if picture.width() > room > 0:
            smoothly = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(int(room * ratio), smoothly)
            picture.setDevicePixelRatio(ratio)
        return picture


class ManualWindow(QWidget):
    """Shows one page at a time, with a search of all pages and a way back."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Mindwire manual")
        self._markdown, self._page = "", ""
        self._history: list[tuple[str, str, int]] = []
        self.back, self.contents = QPushButton("Back"), QPushButton("Contents")
        self.back.clicked.connect(self._go_back)
        self.contents.clicked.connect(lambda: self.show_page(CONTENTS))
        self.query = QLineEdit(placeholderText="Search the manual, and press Enter")
        self.query.returnPressed.connect(self._search)
        self.addAction(action(self, "Search", self.query.setFocus, QKeySequence.StandardKey.Find))
        self.text = _PageView(openLinks=False)
        self.text.document().setDocumentMargin(_MARGIN)
        self.text.anchorClicked.connect(self._follow)
        bar = row(self.back, self.contents, self.query, spacing=8)
        self.setLayout(column(bar, self.text, margin=8, spacing=8))
        fit_screen(self, 960, 760)
        current.changed.connect(self._restyle)

    def show_page(self, page: str, anchor: str = "") -> None:
        missing = f"# Not found\n\nThe manual has no page `{page}`. See [the contents]({CONTENTS})."
        self._go_to(pages().get(page, missing), page)
        if anchor:
            self.text.scrollToAnchor(anchor)

    def show_box(self, kind: type[Box]) -> None:
        self._go_to(page_of_box(kind))

    def _search(self) -> None:
        if self.query.text().strip():
            self._go_to(search_page(self.query.text()))

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif link.path().endswith(".json") and (FOLDER / link.fileName()).is_file():
            self._go_to(f"This file is installed as `{FOLDER / link.fileName()}`.")
        else:
            self.show_page(link.path() or self._page, link.fragment())

    def _go_to(self, markdown: str, page: str = "") -> None:
        if self._markdown:
            self._history.append(self._place())
        self.show()
        self.raise_()
        self._draw(markdown, page)

    def _go_back(self) -> None:
        self._draw(*self._history.pop())

    def _restyle(self) -> None:
        self._draw(*self._place())

    def _place(self) -> tuple[str, str, int]:
        return self._markdown, self._page, self.text.verticalScrollBar().value()

    def _draw(self, markdown: str, page: str, scrolled: int = 0) -> None:
        self._markdown, self._page = markdown, page
        self.back.setEnabled(bool(self._history))
        self.text.document().setDefaultFont(font(15))
        self.text.document().setDefaultStyleSheet(_style())
        self.text.setHtml(as_html(markdown))
        self.text.document().size()  # This finishes the layout, and so the scroll bar's range.
        self.text.verticalScrollBar().setValue(scrolled)


def manual_of(widget: QWidget) -> ManualWindow:
    """Return the manual that belongs to a widget's window, making it at first use."""
    window = widget.window()
    return window.findChild(ManualWindow) or ManualWindow(window)


def _style() -> str:
    colours = theme()
    return f"""
        a {{ color: {colours.accent}; }}
        h2, h3 {{ margin-top: 22px; }}
        li {{ margin-bottom: 4px; }}
        img {{ max-width: 100%; }}
        pre {{ background-color: {colours.canvas}; white-space: pre-wrap; }}
        table {{ border-collapse: collapse; margin-top: 8px; margin-bottom: 8px; }}
        td, th {{ border: 1px solid {colours.border}; }}
        th {{ background-color: {colours.canvas}; text-align: left; }}
    """
