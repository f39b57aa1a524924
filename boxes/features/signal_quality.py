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

VERDICTS = ("good", "missing", "flat", "clipped", "too large", "mains")
_LEVELS = np.array([1, 0, 0, 0, 0.5, 0.5])


def verdicts(windows: Array, rate: float, flat: float, largest: float, mains: float) -> Array:
    """The place in `VERDICTS` for each window; the first fault in that order counts."""
    length, present = windows.shape[-1], np.isfinite(windows)
    counts = np.maximum(present.sum(axis=-1), 1)
    centred = np.where(
        present, windows - (windows.sum(axis=-1, where=present) / counts)[..., None], 0
    )
    # An amplifier at its limit gives one value for many samples on end.
    stuck = np.diff(centred, axis=-1) == 0
    edge = (centred == centred.max(axis=-1, keepdims=True)) | (
        centred == centred.min(axis=-1, keepdims=True)
    )
    ramp = np.linspace(-1, 1, length)
    level = centred - (centred @ ramp / (ramp @ ramp))[..., None] * ramp
    size, taper = np.sqrt(np.sum(level**2, axis=-1) / counts), np.hanning(length + 2)[1:-1]
    waves = [
        np.exp(2j * np.pi * hum / rate * np.arange(length)) for hum in (50, 60) if hum < rate / 2
    ]
    hum = (
        np.max([np.abs(level @ (taper * wave)) for wave in waves] or [0 * size], axis=0)
        * 2
        / taper.sum()
    )
    faults = [
        present.mean(axis=-1) < 0.5,
        size < flat,
        np.mean(stuck & edge[..., 1:] & present[..., 1:], axis=-1) > 0.05,
        np.sqrt(np.maximum(size**2 - hum**2 / 2, 0)) > largest,
        hum > mains,
    ]
    return np.select(faults, np.arange(1.0, len(VERDICTS)), 0.0)


class SignalQuality(WindowBox):
    """Judges each electrode by its signal: good, missing, flat, clipped, too large or mains.

    Give it the unfiltered signal. It gives 1 for good, 0.5 for too large or mains, and 0 for the
    rest, and an event such as `C3: flat` when a verdict changes. Offset and drift are ignored.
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

    settings: Settings

    def describe_reduced(self, signal: SignalSpec) -> SignalSpec:
        if self.settings.window * signal.rate < 8:
            self.complain("holds fewer than eight samples. Lengthen it.", "window")
        return replace(signal, units=("",) * len(signal.channels))

    def reduce(self, windows: Array) -> Array:
        settings = self.settings
        rate = windows.shape[-1] / settings.window
        return verdicts(windows, rate, settings.flat, settings.largest, settings.mains)

    def setup(self, signal: SignalSpec) -> tuple[SignalSpec, EventsSpec]:  # type: ignore[override]
        self._signal = signal
        return replace(signal, bandwidth=0), EventsSpec(signal.clock)

    def start(self) -> None:
        self._last = np.zeros((1, len(self._signal.channels)), int)

    def process(self, signal: Signal) -> tuple[Signal, Events]:  # type: ignore[override]
        # A window that is not yet full starts with zeros, which would look like a fault.
        full = (signal.index >= self._signal.span)[:, None]
        codes = np.where(full, np.nan_to_num(signal.values), 0).round().astype(int)
        history = np.concatenate([self._last, codes])
        self._last = history[-1:]
        rows, columns = np.nonzero(history[1:] != history[:-1])
        labels = [
            f"{plain_name(self._signal.channels[column])}: {VERDICTS[codes[row, column]]}"
            for row, column in zip(rows, columns, strict=True)
        ]
        levels = Signal(np.where(full, _LEVELS[codes], np.nan), signal.index, signal.until)
        return levels, Events.of(labels, signal.index[rows], signal.until)
