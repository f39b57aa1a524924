"""Finding the stretches of a series that a gross artefact has made."""

import numpy as np
from numpy.typing import NDArray

from ...runtime import Array

# In robust standard deviations: what is gross, and how far a gross stretch reaches to each side.
_GROSS, _FLANK = 15, 3
_SPREAD_PER_QUARTILE_RANGE = 1 / 1.349


def gross_stretches(
    values: Array, extremes: tuple[Array, Array] | None = None
) -> NDArray[np.bool_]:
    """Mark the rows × channels that lie in a stretch which strays grossly from the median.

    If each row is a sample of a longer part, `extremes` has the parts' lowest and highest values.
    A stretch takes in its flanks, where a filter rings. Missing values are never marked.
    """
    lowest, highest = extremes or (values, values)
    marked = np.zeros(lowest.shape, bool)
    for column in range(lowest.shape[1]):
        present = np.flatnonzero(np.isfinite(lowest[:, column]))
        if not len(present):
            continue
        low, high = lowest[present, column], highest[present, column]
        first, middle, third = np.percentile(values[present, column], [25, 50, 75])
        spread = (third - first) * _SPREAD_PER_QUARTILE_RANGE
        distance = np.maximum(high - middle, middle - low)
        # With no spread, as in a series of mostly zeros, nothing can be called gross.
        if spread > 0 and (gross := distance > _GROSS * spread).any():
            far = distance > _FLANK * spread
            stretch = np.cumsum(~far)
            marked[present, column] = far & np.isin(stretch, stretch[gross])
    return marked
