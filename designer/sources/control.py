"""The Source control: the scenario's own source, recordings, or a headset from a list."""

from concurrent.futures import Future
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton

from ...boxes.devices import lsl
from ...runtime import BoxEntry, Job
from ...runtime.jobs.inputs import FIRST
from ...runtime.support.errors import cause
from ..ui.icons import icon
from ..ui.widgets import in_background, literal, tip
from .dialogs import HeadsetDialog
from .headsets import (
    LSL,
    Product,
    has_twin,
    is_simulator,
    last_headset,
    own_source,
    products,
    remember_source,
    source_name,
    stream_entry,
)

_SEARCH_SECONDS = 1.1


class SourceControl(QToolButton):
    """A button with a menu. `chosen` gives a headset, or None for the scenario's own source.

    LSL is searched only while the menu is open. The streams come last in it, so that nothing moves
    under the pointer when one is found.
    """

    chosen: Any = Signal(object)
    recordings_asked = Signal()

    def __init__(self, offers_recordings: bool = True, prefix: str = "Source: ") -> None:
        super().__init__()
        self._offers_recordings, self._prefix = offers_recordings, prefix
        self._own, self._has_recordings = "Simulated", False
        self._headset: BoxEntry | None = None
        self._streams: list[dict[str, Any]] = []
        self._stream_items: list[QAction] = []
        self._searching = False
        self._searched = "Looking for LSL streams…"
        self.choices = QMenu(self)
        self.setAccessibleName("Source")
        self.setIcon(icon("headset"))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.clicked.connect(self._open)

    def show_job(self, job: Job, recordings: int | None = None) -> None:
        """Show what a job plays. `recordings` is their number, if the job has only one of them."""
        own, count = own_source(job.scenario), recordings or len(job.inputs)
        self._own = source_name(own) if own and not is_simulator(own) else "Simulated"
        self._headset, self._has_recordings = job.sources.get(FIRST), bool(job.inputs)
        if self._headset:
            self.show_name(source_name(self._headset))
        elif job.inputs:
            self.show_name(f"{count} recording{'s' if count > 1 else ''}")
        else:
            self.show_name(self._own if own else "none")

    def show_name(self, name: str) -> None:
        short = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 190)
        self.setText(literal(f"{self._prefix}{short}  ▾"))
        self.setToolTip(tip(f"Choose what the scenario runs on. Now: {name}"))

    def choose(self, headset: BoxEntry | None) -> None:
        remember_source(headset)
        self.chosen.emit(headset)

    def _open(self) -> None:
        menu = self.choices
        for submenu in menu.findChildren(QMenu):
            submenu.deleteLater()
        menu.clear()
        self._stream_items = []
        is_own = not (self._headset or self._has_recordings)
        self._add(self._own, is_own).triggered.connect(lambda: self.choose(None))
        if self._offers_recordings:
            self._add("Recordings…", self._has_recordings).triggered.connect(self.recordings_asked)
        if last := self._headset or last_headset():
            item = self._add(source_name(last), self._headset is not None)
            item.triggered.connect(lambda: self.choose(last))
        menu.addSeparator()
        for title in dict.fromkeys(product.menu for product in products()):
            submenu = menu.addMenu(title)
            for product in (each for each in products() if each.menu == title):
                text = literal(product.name) + ("…" if product.fields else "")
                submenu.addAction(text, partial(self._set_up, product))
        menu.addSeparator()
        self._list_streams()
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))
        self._search()

    def _add(self, text: str, ticked: bool) -> QAction:
        item = self.choices.addAction(literal(text))
        item.setCheckable(ticked)
        item.setChecked(ticked)
        return item

    def _set_up(self, product: Product) -> None:
        if not product.fields:
            self.choose(BoxEntry(type=product.type, settings=product.settings))
            return
        dialog = HeadsetDialog(self.window(), product)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self.choose(dialog.entry))
        dialog.open()

    def _search(self) -> None:
        if self.choices.isVisible() and not self._searching:
            self._searching = True
            in_background(self, partial(lsl.find_streams, _SEARCH_SECONDS), self._found)

    def _found(self, future: Future[list[dict[str, Any]]]) -> None:
        self._searching, before = False, (self._streams, self._searched)
        if error := future.exception():
            self._streams, self._searched = [], cause(error)
        else:
            self._streams = list(filter(lsl.is_signal, future.result()))
            self._streams.sort(key=lambda facts: facts["type"].upper() != "EEG")
            self._searched = "No LSL stream yet. Start the program that sends it."
            QTimer.singleShot(200, self, self._search)
        if before != (self._streams, self._searched):
            self._list_streams()

    def _list_streams(self) -> None:
        for item in self._stream_items:
            self.choices.removeAction(item)
        heading = self._add(
            "Found on the network (LSL)" if self._streams else self._searched, False
        )
        heading.setEnabled(False)
        self._stream_items = [heading]
        for facts in self._streams:
            text = "{name}  ({type}, {channels} ch, {rate:g} Hz, on {host})".format(**facts)
            text = f"{facts['source_id']}: {text}" if has_twin(facts, self._streams) else text
            item = self._add(text, False)
            item.triggered.connect(partial(self._choose_stream, facts))
            self._stream_items.append(item)

    def _choose_stream(self, facts: dict[str, Any], *_: object) -> None:
        # The same stream again keeps its settings, such as the names of its channels.
        known = (each for each in (self._headset, last_headset()) if each and each.type == LSL)
        entry = stream_entry(facts, has_twin(facts, self._streams))
        same = (each for each in known if each.settings.get("stream") == entry.settings["stream"])
        self.choose(next(same, entry))
