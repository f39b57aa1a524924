"""Judging electrodes by their signal, for any device."""

from dataclasses import replace

import numpy as np

from ...runtime import (
    Array,
    Events,
    EventsSpec,
    Kind,
    Output,
    Rate,
    Signal,
    SignalSpec,
    WindowBox,
    plain_name,
    setting,
)
from ..maths.electrode_faults import LEVELS, VERDICTS, Limits, verdicts


class SignalQuality(WindowBox):
    """Judges each electrode by its signal: good, missing, flat, clipped, too large, mains or noisy.

    Give it the unfiltered signal. It gives 1 for good, 0.5 for too large, mains or noisy, and 0 for
    the rest, and an event such as `C3: flat` when a verdict changes. Offset and drift are ignored,
    and so are blinks if the window is 3 s or more. An auxiliary input is not judged.
    """

    outputs = {
        "signal": Output(Kind.SIGNAL, "From 0 to 1."),
        "events": Output(Kind.EVENTS, "Changes of verdict."),
    }

    class Settings(WindowBox.Settings):
        rate: Rate | None = setting(2, "Verdicts per second.", unit="Hz", key=True)
        flat: float = setting(
            0.5, "A standard deviation below this is flat.", unit="µV", live=True, ge=0
        )
        largest: float = setting(100.0, "One above this is too large.", unit="µV", live=True, gt=0)
        mains: float = setting(
            20.0, "The most that 50 or 60 Hz may have.", unit="µV", live=True, gt=0
        )
        noise: float = setting(
            0.0, "An RMS above this at 20 to 40 Hz is noisy; 0 is off.", unit="µV", live=True, ge=0
        )
        stand_out: float = setting(
            0.0,
            "Hum and noise count only at this many times the usual electrode's.",
            live=True,
            ge=0,
        )

    settings: Settings

    def describe_reduced(self, signal: SignalSpec) -> SignalSpec:
        if self.settings.window * signal.rate < 8:
            self.complain("holds fewer than eight samples. Lengthen it.", "window")
        return replace(signal, units=("",) * len(signal.channels))

    def reduce(self, windows: Array) -> Array:
        settings = self.settings
        rate = windows.shape[-1] / settings.window
        noise = settings.noise or np.inf
        limits = Limits(settings.flat, settings.largest, settings.mains, noise, settings.stand_out)
        return verdicts(windows, rate, limits).astype(float)

    def setup(self, signal: SignalSpec) -> tuple[SignalSpec, EventsSpec]:  # type: ignore[override]
        self._signal, self._judged = signal, np.array(signal.channel_roles) != "aux"
        return replace(signal, bandwidth=0), EventsSpec(signal.clock)

    def start(self) -> None:
        self._last = np.zeros((1, len(self._signal.channels)), int)

    def process(self, signal: Signal) -> tuple[Signal, Events]:  # type: ignore[override]
        # A window that is not yet full starts with zeros, which would look like a fault.
        full = (signal.index >= self._signal.span)[:, None] & self._judged
        codes = np.where(full, np.nan_to_num(signal.values), 0).round().astype(int)
        history = np.concatenate([self._last, codes])
        self._last = history[-1:]
        rows, columns = np.nonzero(history[1:] != history[:-1])
        labels = [
            f"{plain_name(self._signal.channels[column])}: {VERDICTS[codes[row, column]]}"
            for row, column in zip(rows, columns, strict=True)
        ]
        levels = Signal(np.where(full, LEVELS[codes], np.nan), signal.index, signal.until)
        return levels, Events.of(labels, signal.index[rows], signal.until)
