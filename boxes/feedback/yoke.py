"""Sham feedback, yoked to what somebody else earned."""

from dataclasses import replace

import numpy as np

from ...runtime import Array, Box, Input, InputError, Kind, Output, Signal, SignalSpec, setting
from ...runtime.toolkit import unseal


class Yoke(Box):
    """Passes feedback on, or gives a study's sham group the feedback of another visit instead.

    Put it after the true feedback, and before the artefact guard and every display. A missing
    value stays missing, so a baseline or an artefact interrupts both groups alike.
    Where the other visit has a gap, or has ended, its feedback is played back and forth.

    In a participant's visit, the true feedback that enters the box is kept as a CSV file.
    """

    inputs = {"signal": Input(Kind.SIGNAL, "The true feedback.", links="one")}
    outputs = {"signal": Output(Kind.SIGNAL, "The feedback to give.")}
    mixes_channels = uses_classes = False

    class Settings(Box.Settings):
        sealed: str = setting(
            "",
            "The file that says what to give. A blinded study sets it for each visit; with none, "
            "the feedback is true.",
            editor="model",
        )

    settings: Settings

    def setup(self, signal: SignalSpec) -> SignalSpec:
        self._signal = replace(signal, states=None)
        return self._signal

    def start(self) -> None:
        self._rows = 0
        self._other: Array | None = None
        if not self.settings.sealed:
            return
        sealed = unseal(self.context.folder / self.settings.sealed)
        self._other = np.asarray(sealed.get("values", ()), float)
        fits = self._other.shape[1:] == (len(self._signal.channels),)
        if not fits or not np.isfinite(self._other).all(axis=1).any():
            raise InputError(f"{self.settings.sealed}: holds no feedback with these channels.")
        self._whole = np.asarray(np.isfinite(self._other).all(axis=1))
        self._usable = np.flatnonzero(self._whole)
        self._sham, self._step = bool(sealed["sham"]), sealed["rate"] / float(self._signal.rate)

    def process(self, signal: Signal) -> Signal:
        if self._other is None or not len(signal):
            return Signal(signal.values, signal.index, signal.until)
        # Both groups do the same work, so that the box's load says nothing.
        rows = ((self._rows + np.arange(len(signal))) * self._step).astype(int)
        self._rows += len(signal)
        usable, length = self._usable, len(self._other)
        turn = (rows - usable[-1] - 1) % (2 * len(usable))
        stand_ins = usable[np.where(turn < len(usable), -1 - turn, turn - len(usable))]
        present = (rows < length) & self._whole[np.minimum(rows, length - 1)]
        other = self._other[np.where(present, rows, stand_ins)]
        replaced = np.isfinite(signal.values) & self._sham
        return Signal(np.where(replaced, other, signal.values), signal.index, signal.until)
