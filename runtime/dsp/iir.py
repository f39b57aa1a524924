"""Recursive filters in second-order sections, shared by resampling and the filter boxes."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from ..streams.chunks import Array
from .lanes import WIDTH

MAINS, _MAINS_WIDTH = (50, 60), 4
_PASS_THROUGH, _FLOAT = np.array([[1.0, 0, 0, 1, 0, 0]]), np.dtype(np.float64)


def butterworth(
    low: float, high: float | None, order: int, rate: Fraction, stop: bool = False
) -> Array:
    return band_sections(low, high, order, rate, stop, None)


def mains_stops(rate: Fraction, above: float = 0) -> list[Array]:
    """Return sections that stop each mains frequency whose stop band lies beyond `above`."""
    bands = ((each - _MAINS_WIDTH, each + _MAINS_WIDTH) for each in MAINS)
    usable = (band for band in bands if above <= band[0] and band[1] < rate / 2)
    return [butterworth(*band, 2, rate, stop=True) for band in usable]


def band_sections(
    low: float, high: float | None, order: int, rate: Fraction, stop: bool, ripple: float | None
) -> Array:
    """Sections that pass, or stop, a band. A low edge of 0 or no high edge leaves that end open.

    With a `ripple` in decibels it is a Chebyshev I filter, and otherwise a Butterworth.
    """
    from scipy.signal import iirfilter

    if low > 0 and high is not None:
        edges, kind = np.array([low, high]), "bandstop" if stop else "bandpass"
    elif high is not None:
        edges, kind = np.array(high), "highpass" if stop else "lowpass"
    elif low > 0:
        edges, kind = np.array(low), "lowpass" if stop else "highpass"
    else:
        return _PASS_THROUGH
    family = "cheby1" if ripple else "butter"
    return np.asarray(
        iirfilter(order, edges, ripple, btype=kind, ftype=family, output="sos", fs=float(rate))
    )


@cache
def compiled_kernel() -> Callable[[Array, Array, Array, Array], int] | None:
    """Return the filter's compiled loop, or None if numba cannot make it on this computer."""
    try:
        from .iir_kernel import run_sections
    except Exception:  # Numba and LLVM have many ways to fail, and SciPy gives the same results.
        return None
    # Called directly, the compiled function is spared numba's look-up of its arguments' types.
    return run_sections.get_overload(run_sections.signatures[0])  # type: ignore[no-any-return]


class SosFilter:
    """Filters successive chunks of samples × channels.

    If `steady`, each channel starts as if its first sample had always been there. A sample that is
    not finite gives NaN, while the filter is fed the last good one, so the output is back with the
    input. `on_gap` is told how many such values a chunk had.
    """

    def __init__(
        self,
        sections: Array,
        channels: int,
        on_gap: Callable[[int], None] | None = None,
        steady: bool = True,
    ) -> None:
        from scipy.signal import sosfilt_zi

        from .iir_plain import run_sections

        sections = np.vstack([sections, _PASS_THROUGH[: len(sections) % 2]])
        # One array per role keeps the cost of calling the kernel low.
        self._design = np.hstack([sections, sosfilt_zi(sections) * steady])
        self._state = np.zeros((2 * len(sections) + 1, channels + -channels % WIDTH))
        self._state[-1] = np.nan
        self._kernel = compiled_kernel() or run_sections
        self._on_gap, self._channels = on_gap, channels

    def __call__(self, values: Array) -> Array:
        _, channels = shape = values.shape
        if channels != self._channels:
            raise ValueError(f"the filter was made for {self._channels} channels, not {channels}")
        values, filtered = np.ascontiguousarray(values, _FLOAT), np.empty(shape)
        missing = self._kernel(self._design, self._state, values, filtered)
        if missing and self._on_gap:
            self._on_gap(missing)
        return filtered
