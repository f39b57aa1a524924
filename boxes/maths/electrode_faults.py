"""Judging electrodes by their unfiltered signal, and by a device's own contact figures."""

from dataclasses import dataclass

import numpy as np

from ...runtime import Array, Indices, SignalSpec
from ...runtime.toolkit import MICROVOLTS

# The last two come only from a device's contact figures.
VERDICTS = (
    "good", "missing", "flat", "clipped", "too large", "mains", "noisy", "no contact",
    "weak contact",
)  # fmt: skip
LEVELS = np.array([1, 0, 0, 0, 0.5, 0.5, 0.5, 0, 0.5])
# A level or a contact figure is good from the first of these, and fair from the second.
GOOD, FAIR = 0.75, 0.4
CHECK_SECONDS = 5

# The band in which noise is measured lies above blinks and alpha, and below the mains.
_NOISE_BAND = 20, 40
# An OpenBCI Cyton's range ends at 187,500 µV. No electrode rests unmoving so far from zero.
_RAIL = 180_000
# Hum of this many times its limit is a fault even if every electrode has it.
_OVERWHELMING = 20
_SLOWEST = 50


@dataclass(frozen=True)
class Limits:
    """Limits in µV: on the standard deviation, the amplitude of hum, and the RMS at 20 to 40 Hz.

    Hum and noise count only if they are also `stand_out` times those of the usual electrode.
    The defaults are those of the signal check.
    """

    flat: float = 0.5
    largest: float = 200.0
    mains: float = 50.0
    noise: float = 25.0
    stand_out: float = 4.0


def judged(signal: SignalSpec) -> list[int]:
    """List the columns that hold EEG in µV, fast enough for the limits to apply."""
    kinds = enumerate(zip(signal.channel_roles, signal.units, strict=True))
    return [at for at, kind in kinds if kind == ("eeg", MICROVOLTS) and signal.rate >= _SLOWEST]


def verdicts(windows: Array, rate: float, limits: Limits) -> Indices:
    """Give the place in `VERDICTS` of the first fault of each of … × channels × samples.

    A window is measured second by second, and the medians are judged, so that a blink or a
    movement is no fault in a window of three seconds or more.
    """
    parts = max(1, int(windows.shape[-1] / max(rate, 8) + 0.01))
    length = windows.shape[-1] // parts
    seconds = windows[..., -parts * length :].reshape(*windows.shape[:-1], parts, length)
    present, offset, size, stuck, hum, noise = np.median(_measures(seconds, rate), axis=-1)
    is_flat = np.hypot(size, hum / np.sqrt(2)) < limits.flat
    is_railed = is_flat & (np.abs(offset) > _RAIL)
    dead = [present < 0.5, is_flat & ~is_railed, is_railed | (stuck > 0.05)]
    alive = ~np.any(dead, axis=0)
    hum_stands_out = hum >= limits.stand_out * _usual(hum, alive)
    faults = [
        *dead,
        size > limits.largest,
        hum > limits.mains * np.where(hum_stands_out, 1, _OVERWHELMING),
        (noise > limits.noise) & (noise >= limits.stand_out * _usual(noise, alive)),
    ]
    return np.select(faults, list(range(1, len(faults) + 1)), 0)


def with_contact(codes: Indices, contact: Array) -> Indices:
    """Let a device's contact figures (0 to 1, or NaN) overrule any verdict that is no worse."""
    own = np.select(
        [contact < FAIR, contact < GOOD], [*map(VERDICTS.index, ("no contact", "weak contact"))], 0
    )
    return np.where((own > 0) & (LEVELS[own] <= LEVELS[codes]), own, codes)


def _measures(windows: Array, rate: float) -> Array:
    """Stack each window's share present, offset, size without hum, share stuck, hum and noise."""
    length, present = windows.shape[-1], np.isfinite(windows)
    counts = np.maximum(present.sum(axis=-1), 1)
    offset = windows.sum(axis=-1, where=present) / counts
    centred = np.where(present, windows - offset[..., None], 0)
    # An amplifier at its limit gives one value for many samples on end.
    edge = (centred == centred.max(axis=-1, keepdims=True)) | (
        centred == centred.min(axis=-1, keepdims=True)
    )
    stuck = np.mean((np.diff(centred, axis=-1) == 0) & (edge & present)[..., 1:], axis=-1)
    level = _without_drift(centred, present)
    taper, times = np.hanning(length + 2)[1:-1], np.arange(length) / rate
    tapered, hum = level * taper, np.zeros(offset.shape)
    for frequency in (each for each in (50, 60) if each < rate / 2):
        wave = np.exp(2j * np.pi * frequency * times)
        # Lost samples weaken the hum that is measured, but not the hum that there is.
        weight = np.maximum(present @ taper, 1e-9)
        hum = np.maximum(hum, 2 * np.abs(tapered @ wave) / weight)
    size = np.sqrt(np.maximum(np.sum(level**2, axis=-1) / counts - hum**2 / 2, 0))
    frequencies = np.fft.rfftfreq(length, 1 / rate)
    band = (frequencies >= _NOISE_BAND[0]) & (frequencies <= _NOISE_BAND[1])
    power = np.sum(np.abs(np.fft.rfft(tapered)[..., band]) ** 2, axis=-1)
    noise = np.sqrt(2 * power / (length * (taper @ taper)))
    return np.stack([present.mean(axis=-1), offset, size, stuck, hum, noise])


def _without_drift(centred: Array, present: Array) -> Array:
    """Take away the straight line that best fits the samples that are present."""
    ramp = np.linspace(-1, 1, centred.shape[-1]) * present
    middle = ramp.sum(axis=-1, keepdims=True) / np.maximum(present.sum(axis=-1, keepdims=True), 1)
    ramp = (ramp - middle) * present
    slope = np.sum(centred * ramp, axis=-1) / np.maximum(np.sum(ramp**2, axis=-1), 1e-9)
    level: Array = centred - slope[..., None] * ramp
    return level


def _usual(values: Array, alive: Array) -> Array:
    """Give the lower median of the electrodes that have a signal, so that half may be at fault."""
    ordered = np.sort(np.where(alive, values, values.max(initial=0)), axis=-1)
    middle = np.maximum(alive.sum(axis=-1, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(ordered, middle, axis=-1)
