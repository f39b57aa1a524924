"""The inspector: a page about whatever is selected."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea

from ..canvas.canvas import Canvas
from ..player.session import Session
from .box_page import BoxPage
from .link_page import LinkPage
from .pages import ManyPage, NotePage, Page, ScenarioPage


class Inspector(QScrollArea):
    def __init__(self, canvas: Canvas, session: Session) -> None:
        super().__init__()
        self._canvas, self._session = canvas, session
        self.page: Page | None = None
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(290)
        canvas.selected.connect(self.refresh)
        canvas.document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        canvas, selection = self._canvas, self._canvas.selection
        kind: type[Page] = ScenarioPage
        if len(selection) > 1:
            kind = ManyPage
        elif selection:
            kind = BoxPage if selection.boxes else LinkPage if selection.links else NotePage
        subject = kind.subject(canvas.document, selection)
        if type(self.page) is not kind or self.page.about != subject:
            old, self.page = self.page, kind(canvas, self._session, selection)
            if old:
                # It may be in the middle of the very signal that led here.
                old.leave()
                self.takeWidget()
                old.setParent(self)
                old.deleteLater()
            self.setWidget(self.page)
        self.page.refresh()
