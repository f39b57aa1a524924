"""The loop behind `SosFilter` in SciPy, for computers on which numba cannot compile it."""

import numpy as np
from scipy.signal import sosfilt

from ..streams.chunks import Array


def run_sections(design: Array, state: Array, values: Array, filtered: Array) -> int:
    """Do what the compiled `run_sections` does, with the same arguments."""
    missing, sections = 0, np.ascontiguousarray(design[:, :6])
    good = np.isfinite(values)
    filtered[:] = np.nan
    is_plain = good.all(axis=0) & np.isfinite(state[-1, : values.shape[1]])
    groups = [np.flatnonzero(is_plain), *np.flatnonzero(~is_plain)[:, None]]
    for columns in (each for each in groups if len(each) and len(values)):
        rows, first = np.vstack([state[-1, columns], values[:, columns]]), 0
        if not is_plain[columns[0]]:
            known = np.isfinite(rows[:, 0])
            if not known.any():
                continue
            if not known[0]:  # The channel begins in this chunk.
                first = int(known.argmax()) - 1
                state[:-1, columns] = design[:, 6:].reshape(-1, 1) * rows[first + 1]
            missing += int(np.sum(~known[first + 1 :]))
            rows = rows[np.maximum.accumulate(np.where(known, np.arange(len(rows)), 0))]
        memory = state[:-1, columns].reshape(len(sections), 2, -1)
        filtered[first:, columns], memory = sosfilt(sections, rows[first + 1 :], 0, memory)
        state[:-1, columns], state[-1, columns] = memory.reshape(-1, len(columns)), rows[-1]
    filtered[~good] = np.nan
    return missing
