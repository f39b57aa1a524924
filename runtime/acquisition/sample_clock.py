"""The relation between a device's sample indices and this computer's time."""

import time

now = time.perf_counter
"""The clock that all times here are on. Every process of one computer reads the same."""

_HALF_LIFE_SECONDS = 20
_PRIOR_SECONDS = 0.1


class SampleClock:
    """A straight line through recent (index, time) pairs, which smooths jitter and follows drift.

    `drift` is how far the device's timestamps have since moved from this computer's clock.
    """

    def __init__(self, rate: float) -> None:
        self.drift = 0.0
        self._rate = rate
        self._weight = self._spread = self._covariance = 0.0
        self._last = 0
        # One tuple, so that another thread never sees half an update.
        self._line = 0.0, now(), 1 / rate

    @property
    def rate(self) -> float:
        return 1 / self._line[2]

    def observe(self, index: int, stamp: float) -> None:
        kept = 0.5 ** ((index - self._last) / (self._rate * _HALF_LIFE_SECONDS))
        self._last, self._weight = index, self._weight * kept + 1
        mean_index, mean_time, _ = self._line
        across, up = index - mean_index, stamp - mean_time
        share = 1 - 1 / self._weight
        self._spread = self._spread * kept + share * across * across
        self._covariance = self._covariance * kept + share * across * up
        # The nominal rate holds until there is enough to measure.
        prior = (_PRIOR_SECONDS * self._rate) ** 2
        period = (self._covariance + prior / self._rate) / (self._spread + prior)
        self._line = index - share * across, stamp - share * up, max(period, 1e-3 / self._rate)

    def restart(self) -> None:
        """Forget where the line lay, after a break, and keep its slope."""
        self._weight = 0

    def stamp_at(self, index: float) -> float:
        mean_index, mean_time, period = self._line
        return mean_time + (index - mean_index) * period

    def time_at(self, index: float) -> float:
        return self.stamp_at(index) + self.drift

    def index_at(self, moment: float) -> float:
        mean_index, mean_time, period = self._line
        return mean_index + (moment - self.drift - mean_time) / period
