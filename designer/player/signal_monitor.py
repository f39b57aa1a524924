"""The source's signal, for an operator whose scenario has no scope."""

from typing import TYPE_CHECKING, Any, cast

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ...boxes.displays.scope import Scope
from ...runtime import SignalSpec
from ..ui.widgets import clear, column
from .panel import Feed, Panel
from .session import Session

if TYPE_CHECKING:
    from ..displays.scope import ScopeView

# It is drawn seldom, as stimuli are presented by the same thread.
_FRAME_MILLISECONDS = 100


class SignalMonitor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._layout = session, column()
        self.panel: Panel | None = None
        self.setLayout(self._layout)
        self.hide()
        self._timer = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._timer.timeout.connect(self._redraw)
        session.data.connect(self._receive)

    def watch(self, wanted: bool) -> None:
        """Show the signal of the present run, or stop showing it."""
        session = self._session
        stream = f"{session.clock.source}.signal" if session.clock else ""
        spec = None if stream in session.hidden else session.streams.get(stream)
        if not (wanted and isinstance(spec, SignalSpec)):
            self.panel = None
            self._timer.stop()
            clear(self._layout)
        elif self.panel is None:
            self.panel = Panel("signal", "scope", Scope.Settings(), [Feed("signal", stream, spec)])
            self.panel.button.hide()
            self._layout.addWidget(self.panel)
            self._timer.start()
        session.subscribe(self, {stream} if self.panel else set())
        self.setVisible(self.panel is not None)

    def _receive(self, streams: dict[str, Any]) -> None:
        if self.panel and (chunk := streams.get(self.panel.main.stream)):
            ring = cast("ScopeView", self.panel.view).rings[0]
            ring.count = ring.count or int(chunk.index[0]) - 1  # It joins in the middle of a run.
            self.panel.receive(streams)

    def _redraw(self) -> None:
        if self.panel:
            self.panel.explain([], list(self._session.faults))
            self.panel.redraw()
