"""Searching for each channel's best band, or best window in time and frequency."""

import numpy as np
from numpy.typing import NDArray

from ...runtime import (
    Array,
    Axis,
    Figure,
    FramesSpec,
    Indices,
    InputError,
    Parameters,
    Ranges,
    SettingError,
    plain_name,
    setting,
)
from ...runtime.toolkit import epoch_signal
from ..features.wavelets import cycles_setting, wavelet_power
from ..maths.display import spectral_density
from .base import SearchBox, Space

_SMALLEST, _MOST_STEPS, _MOST_SUMS = np.finfo(float).tiny, 24, 1 << 28


def running_sums(power: Array) -> Array:
    """Return a summed-area table of power that is epochs × channels × one or two axes of cells.

    Each axis of cells starts with a 0. The epochs move to the last axis, for quick look-ups.
    """
    sums = np.pad(power, [(0, 0), (0, 0), *[(1, 0)] * (power.ndim - 2)])
    for axis in range(2, power.ndim):
        sums = sums.cumsum(axis)
    return np.ascontiguousarray(np.moveaxis(sums, 0, -1))


def log_areas(sums: Array, edges: Indices) -> Array:
    """Return the log power in one block of cells per channel, as epochs × channels.

    `sums` is from `running_sums`. `edges` is channels × axes × 2: the block's first cell, and the
    cell after its last.
    """
    channels, total = np.arange(len(sums)), 0.0
    for corner in np.ndindex((2,) * edges.shape[1]):
        places = (edges[:, axis, end] for axis, end in enumerate(corner))
        total = total + (-1) ** corner.count(0) * sums[(channels, *places)]
    return np.asarray(np.log(np.maximum(total, _SMALLEST)).T)


class _Cells(Space):
    """Blocks of cells. For each channel and axis, two numbers pick the first and the last cell."""

    def __init__(self, power: Array) -> None:
        self._sums, self._cells = running_sums(power), np.array(power.shape[2:])[:, None]
        self.size = 2 * power.shape[1] * len(self._cells)

    def features(self, candidate: Array) -> Array:
        return log_areas(self._sums, self.parameters(candidate)["edges"])

    def parameters(self, candidate: Array) -> Parameters:
        pairs = np.sort(candidate.reshape(-1, len(self._cells), 2))
        return {
            "edges": np.minimum(pairs * self._cells, self._cells - 1).astype(int) + np.arange(2)
        }


class BandSearch(SearchBox):
    """Finds, for each channel, the band whose power tells the classes apart best.

    The features are the logarithms of those areas under each epoch's power spectrum. A share of the
    trials is kept back from the search, and chooses among the best candidates of all generations.
    """

    class Settings(SearchBox.Settings):
        band: tuple[float, float] = setting((0, 30), "Where to look.", unit="Hz", key=True)

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        signal, (low, high) = epoch_signal(frames), self.settings.band
        self._rate, self._names = float(signal.rate), [plain_name(n) for n in signal.channels]
        if not 0 <= low < high <= self._rate / 2:
            raise SettingError("band", f"must rise, from 0 to at most {self._rate / 2:g} Hz.")
        # For each axis that is searched: its title, unit and the borders of its cells.
        self._axes = self.axes(np.array(frames.axes[1].ticks, float))
        if min(len(borders) for _, _, borders in self._axes) < 3:
            raise SettingError(
                "band", "is too narrow for such short epochs. Widen it, or lengthen them."
            )
        return frames.with_axes(Axis("channel", signal.channels))

    def axes(self, times: Array) -> list[tuple[str, str, Array]]:
        step, (low, high) = self._rate / len(times), self.settings.band
        self._bins = slice(max(1, int(np.ceil(low / step))), int(high / step) + 1)
        borders = np.arange(self._bins.start - 0.5, self._bins.stop, dtype=float) * step
        return [("Bands", "Hz", borders)]

    def power(self, epochs: Array) -> Array:
        frequencies, density = spectral_density(epochs, self._rate)
        return np.asarray(density[..., self._bins] * frequencies[1])

    def space(self, epochs: Array, searched: NDArray[np.bool_]) -> Space:
        cells = np.prod([len(borders) for _, _, borders in self._axes])
        if cells * epochs.shape[0] * epochs.shape[1] > _MOST_SUMS:
            raise InputError("needs too much memory. Pick fewer channels, or a narrower band.")
        return _Cells(self.power(epochs))

    def load(self, parameters: Parameters) -> None:
        self._edges = parameters["edges"]
        if any(self._edges[:, n].max() >= len(axis[2]) for n, axis in enumerate(self._axes)):
            raise SettingError("band", "has changed since training. Train again.")

    def transform(self, values: Array) -> Array:
        return log_areas(running_sums(self.power(values)), self._edges)

    def found(self, parameters: Parameters) -> list[Figure]:
        return [
            Ranges(title, self._names, at[parameters["edges"][:, n]], unit, (at[0], at[-1]))
            for n, (title, unit, at) in enumerate(self._axes)
        ]


class WindowSearch(BandSearch):
    """Finds, for each channel, the band and the stretch of time that tell the classes apart best.

    The features are the logarithms of those volumes under each epoch's Morlet spectrogram, which
    has steps of about 1 Hz and up to 24 stretches. It is otherwise like the band search.
    """

    name, title = "time_frequency_search", "Time–frequency search"

    class Settings(BandSearch.Settings):
        cycles: float = cycles_setting()

    settings: Settings

    def axes(self, times: Array) -> list[tuple[str, str, Array]]:
        # Below one period in the epoch there is nothing to measure.
        low, high = max(self.settings.band[0], self._rate / len(times)), self.settings.band[1]
        borders = np.linspace(low, high, min(max(round(high - low), 0), 64) + 1)
        self._frequencies = (borders[1:] + borders[:-1]) / 2
        steps = min(_MOST_STEPS, len(times))
        self._cuts = np.arange(steps + 1) * len(times) // steps
        return [("Bands", "Hz", borders), ("Times", "s", times[0] + self._cuts / self._rate)]

    def power(self, epochs: Array) -> Array:
        each = wavelet_power(epochs, self._frequencies, self._rate, self.settings.cycles)
        return np.stack([np.add.reduceat(power, self._cuts[:-1], -1) for power in each], axis=2)
