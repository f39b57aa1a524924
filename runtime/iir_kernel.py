"""The compiled loop behind `SosFilter`. Importing it compiles it, or loads it from the cache."""

from collections.abc import Callable

import numpy as np
from numba import njit, types

from .chunks import Array


def _run_sections(design: Array, state: Array, values: Array, filtered: Array) -> int:
    """Transposed direct form II, with channels innermost so that the loops vectorise.

    A row of `design` is b0 b1 b2 a0 a1 a2 and the section's two states for a steady input of 1.
    `state` has a row per section for each of the two delays, then the last good input (NaN
    before the first). Returns the number of missing values in channels that had begun.
    """
    samples, channels = values.shape
    sections = len(design)
    first, second, last = state[:sections], state[sections:-1], state[-1]
    missing = 0
    # Rows are indexed in place throughout: a view of one costs more than filtering it.
    for at in range(samples):
        unusual = 0
        for channel in range(channels):
            filtered[at, channel] = values[at, channel]
            unusual += not abs(values[at, channel] + last[channel]) < np.inf
        if unusual:
            for channel in range(channels):
                given, begun = values[at, channel], np.isfinite(last[channel])
                if not np.isfinite(given):
                    filtered[at, channel] = last[channel]
                    missing += begun
                elif not begun:
                    for section in range(sections):
                        first[section, channel] = design[section, 6] * given
                        second[section, channel] = design[section, 7] * given
        for channel in range(channels):
            last[channel] = filtered[at, channel]
        for section in range(sections):
            b0, b1, b2 = design[section, 0], design[section, 1], design[section, 2]
            a1, a2 = design[section, 4], design[section, 5]
            for channel in range(channels):
                x = filtered[at, channel]
                y = b0 * x + first[section, channel]
                first[section, channel] = b1 * x - a1 * y + second[section, channel]
                second[section, channel] = b2 * x - a2 * y
                filtered[at, channel] = y
        if unusual:
            for channel in range(channels):
                if not np.isfinite(values[at, channel]):
                    filtered[at, channel] = np.nan
    return missing


_MATRIX = types.float64[:, ::1]
_SIGNATURE = types.int64(_MATRIX, _MATRIX, _MATRIX.copy(readonly=True), _MATRIX)

run_sections: Callable[[Array, Array, Array, Array], int]
try:
    run_sections = njit(_SIGNATURE, cache=True, nogil=True)(_run_sections)
except (RuntimeError, OSError):  # No folder for the cache can be written.
    run_sections = njit(_SIGNATURE, nogil=True)(_run_sections)
