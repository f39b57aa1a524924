"""The inspector: a page about whatever is selected, with the box's pictures under it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ..canvas.canvas import Canvas
from ..player.session import Session
from ..ui.widgets import column, scrolling
from .box_page import BoxPage
from .link_page import LinkPage
from .pages import ManyPage, NotePage, Page, ScenarioPage
from .pictures import Pictures


class Inspector(QWidget):
    open_asked = Signal()
    groups_saved = Signal()

    def __init__(self, canvas: Canvas, session: Session) -> None:
        super().__init__()
        self._canvas, self._session = canvas, session
        self.page: Page | None = None
        self.area, self.pictures = scrolling(), Pictures()
        self.setLayout(column(self.area, self.pictures, spacing=0))
        self.setMinimumWidth(300)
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
            self.page.open_asked.connect(self.open_asked)
            self.page.groups_saved.connect(self.groups_saved)
            if old:
                # It may be in the middle of the very signal that led here.
                old.leave()
                self.area.takeWidget()
                old.setParent(self)
                old.hide()
                old.deleteLater()
            self.area.setWidget(self.page)
        self.page.refresh()
        self.pictures.follow(canvas.document.plan, getattr(self.page, "box", None))
