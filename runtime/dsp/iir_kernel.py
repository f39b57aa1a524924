"""The compiled loop behind `SosFilter`. Importing it compiles it, or loads it from the cache."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, types

from ..streams.chunks import Array
from .lanes import WIDTH
from .simd import load, plus, scaled, store

# Rows that are filtered for all channels before the next, so that they stay in the fastest cache.
_ROWS = 32
_MATRIX = types.float64[:, ::1]
_GIVEN = _MATRIX.copy(readonly=True)
_SIGNATURE = types.int64(_MATRIX, _MATRIX, _GIVEN, _MATRIX)


def _compiled(signature: Any) -> Callable[[Any], Any]:
    def compile_now(function: Any) -> Any:
        try:
            return njit(signature, cache=True, nogil=True)(function)
        except (RuntimeError, OSError):  # No folder for the cache can be written.
            return njit(signature, nogil=True)(function)

    return compile_now


@njit(inline="always")
def _section(design: Any, x: Any, first: Any, second: Any) -> Any:
    """One step of transposed direct form II: the output, and the two new states."""
    b0, b1, b2, a1, a2 = design
    y = plus(scaled(b0, x), first)
    return y, plus(scaled(-a1, y), plus(scaled(b1, x), second)), plus(scaled(-a2, y), scaled(b2, x))


@_compiled(types.void(_MATRIX, _MATRIX, _GIVEN, _MATRIX, types.intp))
def _filter(design: Array, state: Array, values: Array, filtered: Array, lead: int) -> None:
    """Each whole group of eight columns, two sections at a time. Their states start at `lead`."""
    for top in range(0, len(values), _ROWS):
        for at in range(0, len(design), 2):
            d = design
            one = d[at, 0], d[at, 1], d[at, 2], d[at, 4], d[at, 5]
            two = d[at + 1, 0], d[at + 1, 1], d[at + 1, 2], d[at + 1, 4], d[at + 1, 5]
            for column in range(0, values.shape[1] - WIDTH + 1, WIDTH):
                own = lead + column
                p, q = load(state, 2 * at, own), load(state, 2 * at + 1, own)
                r, s = load(state, 2 * at + 2, own), load(state, 2 * at + 3, own)
                for row in range(top, min(top + _ROWS, len(values))):
                    x = load(filtered, row, column) if at else load(values, row, column)
                    x, p, q = _section(one, x, p, q)
                    x, r, s = _section(two, x, r, s)
                    store(filtered, row, column, x)
                store(state, 2 * at, own, p)
                store(state, 2 * at + 1, own, q)
                store(state, 2 * at + 2, own, r)
                store(state, 2 * at + 3, own, s)


@_compiled(_SIGNATURE)
def _mend(design: Array, state: Array, values: Array, mended: Array) -> int:
    """Start the channels that begin here, and put the last good value in each gap."""
    missing, steady = 0, False
    for at in range(len(design)):
        steady |= design[at, 6] != 0 or design[at, 7] != 0
    for channel in range(values.shape[1]):
        last = state[-1, channel]
        for row in range(len(values)):
            given = values[row, channel]
            if not np.isfinite(given):
                missing += np.isfinite(last)
            elif not np.isfinite(last):
                for before in range(row if steady else 0):
                    mended[before, channel] = given
                for at in range(2 * len(design)):
                    state[at, channel] = design[at // 2, 6 + at % 2] * given
            last = given if np.isfinite(given) else last
            mended[row, channel] = last if np.isfinite(last) else 0
        state[-1, channel] = last
    return missing


@_compiled(_SIGNATURE)
def run_sections(design: Array, state: Array, values: Array, filtered: Array) -> int:
    """Returns the number of missing values in channels that had begun.

    `design` has an even number of rows: b0 b1 b2 a0 a1 a2, and the section's two states for a
    steady input of 1. `state` has two rows for each, then the last good input (NaN before the
    first), and columns to the next multiple of eight.
    """
    rows, channels = values.shape
    unusual = missing = 0
    flat = values.ravel()
    for at in range(flat.size):
        unusual += not abs(flat[at]) < np.inf
    for channel in range(channels):
        unusual += not abs(state[-1, channel]) < np.inf
    if unusual:
        missing = _mend(design, state, values, filtered)
        _filter(design, state, filtered, filtered, 0)
    elif rows:
        for channel in range(channels):
            state[-1, channel] = values[-1, channel]
        _filter(design, state, values, filtered, 0)
    whole = channels // WIDTH * WIDTH
    if whole < channels:
        rest = np.zeros((rows, WIDTH))
        for row in range(rows):
            for channel in range(whole, channels):
                given = filtered[row, channel] if unusual else values[row, channel]
                rest[row, channel - whole] = given
        _filter(design, state, rest, rest, whole)
        for row in range(rows):
            for channel in range(whole, channels):
                filtered[row, channel] = rest[row, channel - whole]
    for at in range(flat.size if unusual else 0):
        if not np.isfinite(flat[at]):
            filtered[at // channels, at % channels] = np.nan
    return missing
