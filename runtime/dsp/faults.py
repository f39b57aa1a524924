"""Finding, sample by sample, where channels of EEG are missing, flat, railed, large or noisy."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..streams.channels import plain_name
from ..streams.chunks import Array
from ..streams.rates import samples_in
from ..streams.specs import MICROVOLTS, SignalSpec
from ..support.errors import listing
from .iir import SosFilter, butterworth, mains_stops

Codes = NDArray[np.int8]
"""For each sample and channel, a place in `FAULTS`."""

FAULTS = ("good", "missing", "railed", "flat", "too large", "noisy", "blinking or moving")
MISSING, RAILED, FLAT, LARGE, NOISY, SLOW = range(1, 7)
# Below this rate a signal is not EEG as it was sampled, and only missing values are faults.
SLOWEST_EEG = 64

_SWING_BAND, _NOISE_BAND, _SLOW_BAND = (1, 30), (20, 40), (1, 5)
_BLOCK_SECONDS, _STUCK_SECONDS, _NOISE_SECONDS, _USUAL_BLOCKS = 0.5, 0.2, 0.25, 60
# In µV: a standard deviation that is flat, and a steady value that is an amplifier's limit.
_FLAT, _RAIL = 0.2, 100_000
# The RMS at 1 to 30 Hz that EEG in µV can have, and the one that other units are scaled to.
_PLAUSIBLE, _TYPICAL = (0.2, 1000), 15
# Noise counts at these multiples of the channel's usual level, of the median channel's, or of
# the limit itself.
_TIMES_OWN, _TIMES_OTHERS, _TIMES_LIMIT = 6, 10, 5


@dataclass(frozen=True)
class FaultLimits:
    """Limits in µV: on the swing at 1 to 30 Hz, the RMS at 20 to 40 Hz and the swing at 1 to 5."""

    largest: float = 500.0
    noise: float = 30.0
    slow: float | None = None


class FaultFinder:
    """Judges successive chunks of unfiltered EEG. The result does not depend on the chunks.

    Offset, drift and mains hum are no faults. A signal in another unit than µV, or one that starts
    far outside what EEG in µV can be, is judged relative to its own size. Size and noise are judged
    after the first half second.
    """

    def __init__(self, signal: SignalSpec, limits: FaultLimits) -> None:
        rate, count = signal.rate, len(signal.channels)
        self._limits, self._is_eeg = limits, rate >= SLOWEST_EEG
        if not self._is_eeg:
            return
        hum = mains_stops(rate)
        self._swing, self._noise = (
            SosFilter(np.vstack([butterworth(low, min(high, 0.45 * rate), 4, rate), *hum]), count)
            for low, high in (_SWING_BAND, _NOISE_BAND)
        )
        slow = np.vstack([butterworth(*_SLOW_BAND, 2, rate), *hum]) if limits.slow else None
        self._slow, self._most_slow = None if slow is None else SosFilter(slow, count), math.inf
        share = 1 / samples_in(_NOISE_SECONDS, rate)
        self._smooth = SosFilter(np.array([[share, 0, 0, 1, share - 1, 0]]), count, steady=False)
        self._stuck_samples = samples_in(_STUCK_SECONDS, rate)
        self._last, self._repeats = np.full((1, count), np.nan), np.zeros(count, np.int64)
        # The block that is being filled: the samples, their swing and their noise power.
        self._block, self._filled = np.empty((3, samples_in(_BLOCK_SECONDS, rate), count)), 0
        self._spoilt = np.zeros(count, bool)
        self._claims_microvolts = set(signal.units) == {MICROVOLTS}
        self._in_microvolts = False
        self._log_size, self._sized_blocks = 0.0, 0
        self._log_noise, self._good_blocks = np.zeros(count), np.zeros(count)
        self._most_swing, self._most_power = math.inf, np.full(count, np.inf)
        self._quiet = np.zeros(count, bool)

    def __call__(self, values: Array) -> Codes:
        codes = np.zeros(values.shape, np.int8)
        done = 0 if self._is_eeg else len(values)
        with np.errstate(over="ignore", invalid="ignore"):
            while done < len(values):
                rows = slice(done, done + self._block.shape[1] - self._filled)
                self._judge(values[rows], codes[rows])
                done = rows.stop
        codes[~np.isfinite(values)] = MISSING
        return codes

    def _judge(self, values: Array, codes: Codes) -> None:
        """Add samples that fit in the open block, and write their faults into `codes`."""
        # The work is done in the block, as fresh arrays of this size cost more than the filters.
        kept, swing, power = self._block[:, self._filled : self._filled + len(values)]
        kept[:] = values
        np.abs(self._swing(kept), out=swing)
        power[:] = self._smooth(np.square(self._noise(kept), out=power))
        if self._slow:
            codes[np.abs(self._slow(kept)) > self._most_slow] = SLOW
        codes[power > self._most_power] = NOISY
        codes[swing > self._most_swing] = LARGE
        if (flat := self._stuck(kept) | self._quiet).any():
            codes[flat] = np.where(np.abs(kept[flat]) < _RAIL, FLAT, RAILED)
        self._spoilt |= codes.any(axis=0)
        self._filled = (self._filled + len(values)) % self._block.shape[1]
        if not self._filled:
            self._close_block()

    def _stuck(self, values: Array) -> NDArray[np.bool_]:
        """Mark the samples that end a long run of one value."""
        same = np.concatenate([values[:1] == self._last, values[1:] == values[:-1]])
        self._last = values[-1:].copy()
        if not same.any():
            self._repeats[:] = 0
            return np.asarray(same)
        places = np.arange(1, len(values) + 1)[:, None]
        repeats = places - np.maximum.accumulate(np.where(same, -self._repeats, places), axis=0)
        self._repeats = repeats[-1].copy()
        return np.asarray(repeats >= self._stuck_samples)

    def _close_block(self) -> None:
        """Update the usual levels from a full block, and set the limits for the next block."""
        values, _, power = self._block
        absent = ~np.isfinite(self._block).all(axis=0)
        varies = (values != values[0]).any(axis=0)
        counts = np.full(len(varies), len(values))
        if absent.any():
            self._block[:, absent] = 0
            counts = np.maximum(counts - absent.sum(axis=0), 1)
        values -= values.sum(axis=0) / counts
        values[absent] = 0
        spread, size = np.sqrt(np.einsum("ktc,ktc->kc", self._block[:2], self._block[:2]) / counts)
        noise = power.sum(axis=0) / counts
        alive = varies & (size > 0) & (noise > 0)
        good, self._spoilt = alive & ~self._spoilt, np.zeros_like(alive)
        if not (alive.any() or self._sized_blocks):
            return
        scale = self._scale(size[alive])
        self._quiet = (spread < _FLAT * scale) & (counts > len(values) / 2)
        good &= ~self._quiet
        self._good_blocks += good
        step = np.log(noise[good]) - self._log_noise[good]
        self._log_noise[good] += step / np.minimum(self._good_blocks[good], _USUAL_BLOCKS)
        known, floor = self._good_blocks > 0, (self._limits.noise * scale) ** 2
        usual = np.where(known, np.exp(self._log_noise), np.inf)
        others = np.sort(usual)[max(int(known.sum()) - 1, 0) // 2]
        relative = np.minimum(_TIMES_OWN**2 * usual, _TIMES_OTHERS**2 * others)
        self._most_power = relative.clip(floor, _TIMES_LIMIT**2 * floor)
        self._most_swing = self._limits.largest * scale
        self._most_slow = (self._limits.slow or math.inf) * scale

    def _scale(self, sizes: Array) -> float:
        """Return the units in one µV. Once the signal has looked like µV, that is always 1."""
        if len(sizes) and not self._in_microvolts:
            size = float(np.sort(sizes)[(len(sizes) - 1) // 2])
            self._sized_blocks += 1
            step = math.log(min(size, 1e100)) - self._log_size
            self._log_size += step / min(self._sized_blocks, _USUAL_BLOCKS)
            if self._claims_microvolts and _PLAUSIBLE[0] < size < _PLAUSIBLE[1]:
                self._in_microvolts = True
                self._good_blocks[:] = 0
        return 1.0 if self._in_microvolts else math.exp(self._log_size) / _TYPICAL


def gravest(codes: Codes, axis: int = 0) -> Codes:
    """Return the fault along an axis that comes first in `FAULTS`, or 0 if there is none."""
    # As an unsigned byte, 0 - 1 is the largest value.
    shifted = (codes - 1).astype(np.uint8).min(axis=axis, initial=255)
    return np.asarray(shifted.astype(np.int8) + 1, np.int8)


def name_faults(channels: Sequence[str], codes: Iterable[int]) -> str:
    """Say what is wrong with which channels, such as "C3, C4 flat; Cz noisy"."""
    pairs = list(zip(map(plain_name, channels), codes, strict=True))
    found = sorted({code for _, code in pairs if code})
    return "; ".join(
        f"{listing((name for name, own in pairs if own == code), 6)} {FAULTS[code]}"
        for code in found
    )
