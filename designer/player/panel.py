"""One display with its title, fed from the streams of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication, QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from ...runtime import SignalSpec, box_types
from ...runtime.dsp.faults import FAULTS
from ...runtime.dsp.stages import PickChannels
from ...runtime.streams.electrodes import with_stand_ins
from ...runtime.streams.specs import Spec
from ...runtime.support.errors import cause
from ..displays.catalogue import view_for
from ..ui.widgets import column, icon_button, label, literal, row


@dataclass
class Feed:
    """One link into a display."""

    port: str
    stream: str
    spec: Spec
    pick: PickChannels | None = None


def feed_for(
    port: str, stream: str, spec: Spec, channels: Sequence[str] | None, nearest: float | None = None
) -> Feed:
    """Pick from a stream the same channels as the runtime does for a link."""
    if channels and isinstance(spec, SignalSpec):
        if nearest:
            channels = with_stand_ins(spec, channels, nearest)[0]
        columns, names = zip(*spec.columns(channels), strict=True)
        pick = PickChannels(spec, columns, names)
        return Feed(port, stream, pick.spec, pick)
    return Feed(port, stream, spec)


class Panel(QWidget):
    """While it has nothing to draw, it says what it is waiting for."""

    full_screen_asked = Signal(int)

    def __init__(self, title: str, kind: str, settings: Any, feeds: list[Feed]) -> None:
        super().__init__()
        # The panel itself shows a guard's reasons, over whatever view it has.
        self._guards = [feed.stream for feed in feeds if feed.port == "guard"]
        self._withheld = ""
        feeds = [feed for feed in feeds if feed.port != "guard"]
        self.title, self.feeds = title, feeds
        self.titled, self._before_subject = True, False
        self.view = view_for(kind)(settings, [(feed.port, feed.spec) for feed in feeds])
        self.view.setAccessibleName(title)
        self.notice = label(role="toast", wrap=True)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.button = icon_button("fit", "Full screen", self._offer_monitors)
        self.button.setAccessibleName(f"Show {title} full screen")
        self.header = QWidget()
        self.header.setLayout(row(label(title, "section"), None, self.button))
        self.header.setContentsMargins(8, 0, 2, 0)
        self.header.setFixedHeight(24)
        self.setLayout(column(self.header, self.view, spacing=0))
        self.notice.setParent(self)
        self.setMinimumSize(120, 80)
        if self.view.needed_height:
            self.setMinimumHeight(self.header.height() + self.view.needed_height)
            self.button.hide()
        ports = list(box_types()[kind].inputs)
        self.main = min(feeds, key=lambda feed: ports.index(feed.port))
        self._lack = f"Waiting for data from {self.main.stream}"
        self._stale = True
        self._broken = False
        self.explain([])

    def receive(self, streams: Mapping[str, Any]) -> None:
        for reasons in (streams[name].label for name in self._guards if name in streams):
            if len(reasons):
                is_fault = reasons[-1].endswith(FAULTS[1:])
                self._withheld = f"Bad signal: {reasons[-1]}" if is_fault else ""
        for number, feed in enumerate(self.feeds):
            if feed.stream in streams and not self._broken:
                chunk = feed.pick.run(streams[feed.stream]) if feed.pick else streams[feed.stream]
                self.view.add(number, chunk)
                self._stale = True
                if self.view.expects_gaps:
                    self._lack = ""
                elif feed.port == self.main.port and len(chunk):
                    missing = np.isnan(getattr(chunk, "values", np.zeros(1))).all()
                    self._lack = f"{feed.stream} gives only missing values" if missing else ""

    def show_to_subject(self, shown: bool) -> None:
        """Leave out the title, and the names of boxes in notices, or bring them back."""
        self._before_subject = shown
        self.header.setVisible(self.titled and not shown)

    def apply(self, settings: Any) -> None:
        self.view.apply(settings)
        self._stale = True

    def explain(self, untrained: Sequence[str], away: Sequence[str] = ()) -> None:
        """`untrained` are boxes upstream that have yet to learn; `away` are devices at fault."""
        text = f"Waiting for {' and '.join(untrained)} to be trained" if untrained else self._lack
        if self._before_subject:
            text = "Feedback begins after the calibration" if untrained else ""
        text = self._withheld or text
        text = f"Paused: waiting for {' and '.join(away)} to come back" if away else text
        text = self.view.complaint or text
        if text != self.notice.text() or not text:
            self.notice.setText(text)
            self.notice.setVisible(bool(text))
            self._place_notice()

    def redraw(self) -> None:
        if self._stale and self.isVisible() and not self._broken:
            self._stale = False
            try:
                self.view.redraw()
            except Exception as error:  # It would otherwise fail again thirty times a second.
                self._broken, self.view.complaint = True, f"This display failed: {cause(error)}"

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._stale = True
        self._place_notice()

    def _place_notice(self) -> None:
        natural = self.notice.fontMetrics().horizontalAdvance(self.notice.text()) + 40
        width = min(natural, self.width() - 16)
        self.notice.resize(width, self.notice.heightForWidth(width))
        self.notice.move(self.rect().center() - self.notice.rect().center())
        if self.notice.text() == self._withheld:  # The middle may hold symbols that flash.
            self.notice.move(self.notice.x(), self.view.y() + 4)
        self.notice.raise_()

    def _offer_monitors(self) -> None:
        screens = QGuiApplication.screens()
        if len(screens) == 1:
            self.full_screen_asked.emit(1)
            return
        menu = QMenu(self)
        for number, screen in enumerate(screens, 1):
            name = literal(f"Full screen on monitor {number}: {screen.name()}")
            menu.addAction(name, partial(self.full_screen_asked.emit, number))
        menu.popup(self.button.mapToGlobal(self.button.rect().bottomLeft()))
