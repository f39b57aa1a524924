"""The small sign of how the electrodes are doing during a run on a device."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QLabel

from ...boxes.maths.electrode_faults import FAIR, GOOD
from ...runtime import SignalSpec
from ..headset.electrodes import Electrodes
from ..ui.widgets import set_role, tip
from .session import Session

_VERDICT_MILLISECONDS = 1000


class SignalLight(QLabel):
    """Names the electrodes at fault, with advice in its tooltip. `needed` says when to show it."""

    needed = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._session = session
        self._devices: dict[str, Electrodes] = {}
        self.setAccessibleName("Signal quality")
        self.setContentsMargins(6, 0, 6, 0)
        self._timer = QTimer(self, interval=_VERDICT_MILLISECONDS)
        self._timer.timeout.connect(self._judge)
        session.started.connect(self._start)
        session.data.connect(self._receive)
        session.ended.connect(self._stop)

    def _start(self) -> None:
        session = self._session
        signals = {box: session.streams.get(f"{box}.signal") for box in session.devices}
        if not session.simulated:
            self._devices = {
                box: Electrodes(each)
                for box, each in signals.items()
                if isinstance(each, SignalSpec)
            }
        if self._devices:
            ports = {f"{box}.{port}" for box in self._devices for port in ("signal", "quality")}
            session.subscribe(self, ports)
            self._timer.start()
            self._judge()
            self.needed.emit(True)

    def _stop(self) -> None:
        self._devices = {}
        self._timer.stop()
        self._session.subscribe(self, set())
        self.needed.emit(False)

    def _receive(self, streams: Mapping[str, Any]) -> None:
        for box, electrodes in self._devices.items():
            if (signal := streams.get(f"{box}.signal")) is not None:
                # A pause or a lost connection says nothing about the electrodes.
                electrodes.add(signal.values[np.isfinite(signal.values).any(axis=1)])
            if len(contact := streams.get(f"{box}.quality", ())):
                electrodes.contact = contact.values[-1]

    def _judge(self) -> None:
        devices = self._devices.values()
        for electrodes in devices:
            electrodes.judge()
        summaries = (electrodes.summary() for electrodes in devices)
        text, level = min(summaries, key=lambda each: np.nan_to_num(each[1], nan=2))
        if self._session.faults:
            text, level = "No signal", 0
        role = "good" if level >= GOOD else "warning" if level >= FAIR else "error"
        set_role(self, "muted" if np.isnan(level) else role)
        self.setText(f"● {text}")
        self.setToolTip(tip("\n".join(line for each in devices for line in each.advice())))
