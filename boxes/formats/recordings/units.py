"""Units as files and streams spell them."""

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
_SCALES = {name: scale for scale, names in _VOLTAGES.items() for name in names}


def voltage_scale(unit: str) -> float | None:
    """Return the microvolts in one such unit, or None if the unit is not a voltage."""
    return _SCALES.get(unit.strip().casefold().removesuffix("s"))


def to_microvolts(unit: str) -> tuple[float, str]:
    """Return the factor that turns a voltage into microvolts, and the resulting unit."""
    scale = voltage_scale(unit)
    return (1.0, unit) if scale is None else (scale, MICROVOLTS)


def implausible(values: Array, units: Sequence[str]) -> str | None:
    """Return the reason why these samples cannot be EEG in microvolts, or None."""
    voltages = values[:, [unit == MICROVOLTS for unit in units]]
    voltages = voltages[np.isfinite(voltages).all(axis=1)]
    with np.errstate(all="ignore"):
        size = float(np.median(voltages.std(axis=0))) if voltages.size else 0
    if 0 < size < 0.01 or size > 100_000:
        return f"the signal varies by {size:.2g} µV, unlike EEG. Check its unit."
    return None
