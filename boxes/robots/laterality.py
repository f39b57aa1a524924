"""Which hand is imagined, from the balance of power between the hemispheres."""

import numpy as np

from ...runtime import Array, InputError, SignalBox, SignalSpec, plain_name, setting
from ...runtime.toolkit import PROBABILITY, listing, samples_in
from ..maths.montage import side_of

# A lead counts for at most this many usual deviations when the centre is updated.
_MOST_DEVIATIONS = 4


class Laterality(SignalBox):
    """Leans to the hand opposite the hemisphere whose power has fallen. It needs no training.

    Give it the log power of electrodes over both motor areas. It takes the left side's mean less
    the right side's, relative to that difference's own running mean and deviation. It gives `left`
    and `right`, which add up to 1. They are not calibrated probabilities.
    """

    unbounded_memory = adapts_to_level = True

    class Settings(SignalBox.Settings):
        memory: float = setting(
            60.0, "How far back the running mean looks.", unit="s", key=True, ge=1, le=3600
        )

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        sides = np.array([side_of(name) for name in signal.channels])
        left, right = sides == "left", sides == "right"
        if not (left.any() and right.any()):
            raise InputError(
                "needs an electrode on each side of the head, and has "
                f"{listing(map(plain_name, signal.channels), 6)}. Name them with --names."
            )
        self._columns = np.flatnonzero(left | right)
        self._weights = (left / left.sum() - right / right.sum())[self._columns]
        self._memory = max(2, samples_in(self.settings.memory, signal.rate))
        return signal.with_channels(["left", "right"], PROBABILITY)

    def start(self) -> None:
        self._count, self._centre, self._deviation = 0, 0.0, 0.0

    def transform(self, values: Array) -> Array:
        with np.errstate(invalid="ignore"):
            leads = values[:, self._columns] @ self._weights
        # The Laplacians of just two electrodes have equal power, but for rounding.
        leads[np.abs(leads) < 1e-9] = 0
        scores = np.full(len(leads), np.nan)
        for row in np.flatnonzero(np.isfinite(leads)).tolist():
            self._count = min(self._count + 1, self._memory)
            step = float(leads[row]) - self._centre
            scores[row] = step / self._deviation if self._deviation else 0
            if self._deviation and self._count > self._memory / 10:
                most = _MOST_DEVIATIONS * self._deviation
                step = min(most, max(-most, step))
            self._centre += step / self._count
            if self._count > 1:
                self._deviation += (abs(step) - self._deviation) / (self._count - 1)
        lean = np.tanh(scores / 2) / 2
        return np.column_stack([0.5 + lean, 0.5 - lean])
