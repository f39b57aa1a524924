"""Units as files and streams spell them."""

import re
from collections.abc import Sequence

import numpy as np

from ....runtime import Array
from ....runtime.toolkit import MICROVOLTS

_VOLTAGES = {
    1e-3: ("nv", "nanovolt"),
    1.0: ("uv", "μv", "muv", "microv", "microvolt", "мкв"),
    1e3: ("mv", "millivolt", "мв"),
    1e6: ("v", "volt", "в"),
}
# The mean change of EEG from one sample to the next, in µV. Strong mains hum comes near the most.
_LEAST_STEP, _LARGEST_STEP = 0.05, 2000
_SCALES = {name: scale for scale, names in _VOLTAGES.items() for name in names}
_TIMES = {
    3600.0: ("h", "hours"),
    60.0: ("min", "minutes", "мин"),
    1.0: ("s", "sec", "secs", "seconds", "с"),
    1e-3: ("ms", "msec", "millis", "milliseconds", "мс"),
    1e-6: ("us", "μs", "usec", "micros", "microseconds"),
    1e-9: ("ns", "nanoseconds"),
}
TIME_UNITS = {name: seconds for seconds, names in _TIMES.items() for name in names}
_AFTER_NAME = re.compile(r"(.*?)[\s_]*(?:[\[(]([^\])]*)[\])]|(?<=[\s_])([uµμm]v))", re.IGNORECASE)


def split_unit(name: str) -> tuple[str, str]:
    """Split `C3 (uV)` into `C3` and `uV`."""
    match = _AFTER_NAME.fullmatch(name)
    return (match[1], match[2] or match[3] or "") if match else (name, "")


def voltage_scale(unit: str) -> float | None:
    """Return the microvolts in one such unit, or None if the unit is not a voltage."""
    return _SCALES.get(unit.strip().casefold().removesuffix("s"))


def to_microvolts(unit: str) -> tuple[float, str]:
    """Return the factor that turns a voltage into microvolts, and the resulting unit."""
    scale = voltage_scale(unit)
    return (1.0, unit) if scale is None else (scale, MICROVOLTS)


def _is_clipped(voltages: Array) -> bool:
    """Whether a quarter of the channels often sit at limits that are equally far from zero."""
    top, bottom = voltages.max(axis=0), voltages.min(axis=0)
    at_limit = ((voltages == top) | (voltages == bottom)).sum(axis=0)
    clipped = (at_limit > max(4, len(voltages) / 10)) & (abs(top + bottom) < 0.01 * top)
    return bool(4 * np.ma.filled(clipped, False).sum() >= voltages.shape[1])


def implausible(values: Array, units: Sequence[str]) -> str | None:
    """Return the reason why these samples cannot be EEG in microvolts, or None."""
    voltages = np.ma.masked_invalid(values[:, [unit == MICROVOLTS for unit in units]])
    with np.errstate(all="ignore"):
        # Changes between samples tell more than the spread, which drift and offsets swell.
        steps = np.ma.abs(voltages[1:] - voltages[:-1]).mean(axis=0).filled(0)
    size = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0
    if size > _LARGEST_STEP and _is_clipped(voltages):
        return (
            f"the signal changes by {size:.2g} µV a sample and hits the amplifier's limits, as it "
            "does when electrodes are off the head. If they were on, check its unit (--unit)."
        )
    if 0 < size < _LEAST_STEP or size > _LARGEST_STEP:
        likely = "V" if size < 1e-3 else "mV" if size < 1 else "nV" if size < 3e5 else "uV"
        return (
            f"the signal changes by {size:.2g} µV a sample, unlike EEG. Check its unit: "
            f"if it is {likely}, say so with --unit {likely}."
        )
    return None
