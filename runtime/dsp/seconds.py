"""Summing up EEG second by second: each channel's level, and its gross faults."""

from dataclasses import dataclass

import numpy as np

from ..streams.chunks import Array
from ..streams.rates import samples_in
from ..streams.specs import SignalSpec
from .faults import MISSING, SLOWEST_EEG, Codes, FaultFinder, FaultLimits, gravest
from .iir import SosFilter, butterworth

# Far beyond blinks and ordinary muscle, which a model should meet in training as it will in use.
GROSS = FaultLimits(largest=1000, noise=100)
# Above drift and blinks, and below the mains.
_LEVEL_BAND = 8, 30
BRIDGED_SHARE = 0.1
"""The most of any second that is filled in where gaps are bridged."""


@dataclass(frozen=True)
class Seconds:
    """`codes` has the faults of samples × channels, and the others are seconds × channels.

    `levels` is the RMS at 8 to 30 Hz, or NaN where there is a fault. `shares` is the share of
    samples that have a fault, and `faults` the gravest of those.
    """

    codes: Codes
    levels: Array
    shares: Array
    faults: Codes


class SecondMeter:
    """Measures successive stretches of whole seconds. Only EEG has faults other than gaps.

    If the signal is `bridged` before it is used, short gaps are no faults.
    """

    def __init__(self, signal: SignalSpec, bridged: bool = False) -> None:
        self.length, self._bridged = max(1, samples_in(1, signal.rate)), bridged
        roles = enumerate(signal.channel_roles)
        self._eeg = [at for at, role in roles if role == "eeg" and signal.rate >= SLOWEST_EEG]
        if self._eeg:
            self._finder = FaultFinder(signal.pick(self._eeg), GROSS)
            self._band = SosFilter(butterworth(*_LEVEL_BAND, 4, signal.rate), len(self._eeg))

    def __call__(self, values: Array) -> Seconds:
        """Measure the next samples. A last part of a second has codes, but is not summed up."""
        codes = np.zeros(values.shape, np.int8)
        codes[~np.isfinite(values)] = MISSING
        count = len(values) // self.length
        levels = np.full((count, values.shape[1]), np.nan)

        def by_second(rows: np.ndarray) -> np.ndarray:
            return rows[: count * self.length].reshape(count, self.length, rows.shape[1])

        if self._eeg:
            # A slice copies nothing.
            columns = slice(None) if len(self._eeg) == values.shape[1] else self._eeg
            eeg = np.ascontiguousarray(values[:, columns])
            codes[:, columns] = self._finder(eeg)
            band = by_second(self._band(eeg))
            band[np.isnan(band)] = 0
            levels[:, self._eeg] = np.sqrt(np.einsum("stc,stc->sc", band, band) / self.length)
        if self._bridged and (missing := by_second(codes) == MISSING).any():
            by_second(codes)[missing & (missing.mean(axis=1, keepdims=True) <= BRIDGED_SHARE)] = 0
        shares = (by_second(codes) != 0).sum(axis=1, dtype=np.int32) / self.length
        levels[(shares > 0) | ~(levels > 0)] = np.nan
        return Seconds(codes, levels, shares, gravest(by_second(codes), axis=1))


def median_levels(levels: Array, least: int = 1) -> Array:
    """Return each channel's median level, or NaN if it has fewer than `least` good seconds."""
    counts = np.isfinite(levels).sum(axis=0)
    if not len(levels):
        return np.full(levels.shape[1], np.nan)
    middle = np.sort(levels, axis=0)[counts // 2, np.arange(len(counts))]
    return np.where(counts >= least, middle, np.nan)
