"""Passing feedback on only in some blocks."""

from dataclasses import replace

import numpy as np

from ...runtime import Box, Input, Kind, Output, Signal, SignalSpec, StateTrack, setting
from ..bases.picking import state_codes


class Gate(Box):
    """Passes a signal on during some states, and makes it missing in all others.

    Before the displays, it makes rests and transfer blocks, which have no feedback.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, links="one"),
        "states": Input(Kind.STATES),
        "bad": Input(
            Kind.SIGNAL, "From an artefact guard; shuts it while 1.", optional=True, links="one"
        ),
    }
    outputs = {"signal": Output(Kind.SIGNAL)}
    uses_classes = withholds = unbounded_memory = True

    class Settings(Box.Settings):
        states: list[str] = setting(["feedback"], "Those that open it.", key=True, min_length=1)

    settings: Settings

    def setup(self, signal: SignalSpec, states: SignalSpec, bad: SignalSpec | None) -> SignalSpec:
        assert states.states
        self._table = states.states
        self._codes = state_codes("states", self.settings.states, self._table)
        return replace(signal, states=None)

    def start(self) -> None:
        self._track, self._is_bad = StateTrack(self._table), False

    def process(self, signal: Signal, states: Signal, bad: Signal | None) -> Signal:
        self._track.extend(states)
        is_open = np.isin(self._track.at(signal.index)[0], self._codes)
        self._track.forget(signal.until)
        if bad is not None:
            verdicts = np.append(self._is_bad, bad.values[:, 0] > 0)
            is_open &= ~verdicts[bad.index.searchsorted(signal.index, "right")]
            self._is_bad = bool(verdicts[-1])
        return Signal(np.where(is_open[:, None], signal.values, np.nan), signal.index, signal.until)
