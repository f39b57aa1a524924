"""The banner that sums up a run, or says that its protocol has finished."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QLabel

from ...runtime import Model, SignalSpec
from ..ui.widgets import clock_time, set_role
from .results import next_step, notable_results, training_result
from .session import Session

_FINISHED = "finished"


class FinishNotice(QLabel):
    """Gives the results and the next step when a run ends.

    In a run with no end, it also shows once every stream of states that can be `finished` is so.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._session = session
        self._codes: dict[str, int] = {}
        self._begun: set[str] = set()
        self._finished: set[str] = set()
        self._has_run = False
        self._trained: Model | None = None
        self.setProperty("role", "summary")
        self.setMinimumWidth(1)
        self.setToolTip("Click to hide")
        self.hide()
        session.started.connect(self._watch)
        session.data.connect(self._receive)
        session.changed.connect(self._hide_at_start)
        session.trained.connect(self._note_training)
        session.ended.connect(self._sum_up)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.hide()

    def _watch(self) -> None:
        session, self._begun, self._finished = self._session, set(), set()
        self._has_run, self._trained = True, None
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
            set_role(self, "done")
            self.show()

    def _hide_at_start(self) -> None:
        if self._session.activity in ("starting", "training"):
            self.hide()

    def _note_training(self, model: Model) -> None:
        self._trained = model

    def _sum_up(self) -> None:
        session, has_run, self._has_run = self._session, self._has_run, False
        lines = [f"The run is kept in {session.run_folder}"] if session.run_folder else []
        if has_run and not session.failure:
            kind = "simulated run" if session.simulated else "run"
            told = [f"The {kind} ended after {clock_time(session.seconds)}."]
            told += [training_result(self._trained)] if self._trained else []
            told += notable_results(session)
            lines = [" ".join(told), *lines, f"Next: {next_step(session, self._trained)}"]
        self.setText("\n".join(lines))
        set_role(self, "summary")
        self.setVisible(bool(lines))
