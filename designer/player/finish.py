"""Saying that a protocol has finished, in a run that would otherwise go on without end."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from ...runtime import SignalSpec
from .session import Session

_FINISHED = "finished"


class FinishNotice(QLabel):
    """A banner that shows once every stream of states that can be `finished` is so."""

    def __init__(self, session: Session) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._session = session
        self._codes: dict[str, int] = {}
        self._begun: set[str] = set()
        self._finished: set[str] = set()
        self.setProperty("role", "done")
        self.setMinimumWidth(1)
        self.hide()
        session.started.connect(self._watch)
        session.data.connect(self._receive)
        session.changed.connect(self._hide_at_start)
        session.ended.connect(self._say_where)

    def _watch(self) -> None:
        session, self._begun, self._finished = self._session, set(), set()
        self._codes = {
            stream: code
            for stream, spec in session.streams.items()
            if session.end is None and isinstance(spec, SignalSpec) and spec.states
            for code, name in spec.states.names.items()
            if name == _FINISHED
        }
        session.subscribe(self, set(self._codes))

    def _receive(self, streams: dict[str, Any]) -> None:
        for stream in self._codes.keys() & streams.keys():
            if not len(streams[stream]):
                continue
            # A protocol is also in this state before its first block.
            if streams[stream].values[-1, 0] != self._codes[stream]:
                self._begun.add(stream)
            elif stream in self._begun:
                self._finished.add(stream)
        if self._codes and self._finished == self._codes.keys():
            self._codes = {}
            self._session.subscribe(self, set())
            self.setText("The protocol has finished. Stop the run when you are ready.")
            self.show()

    def _hide_at_start(self) -> None:
        if self._session.activity in ("starting", "training"):
            self.hide()

    def _say_where(self) -> None:
        folder = self._session.run_folder
        self.setText(f"The run is kept in {folder}" if folder else "")
        self.setVisible(folder is not None)
