"""Searching for shapelets: short stretches of signal that one class has and others lack."""

from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...runtime import (
    Array,
    Axis,
    Curves,
    Figure,
    FramesSpec,
    Parameters,
    SettingError,
    plain_name,
    setting,
)
from ...runtime.toolkit import epoch_signal
from .base import SearchBox, Space


class Distances:
    """Measures each epoch's distance to a shapelet: the least RMS difference over all shifts."""

    def __init__(self, epochs: Array) -> None:
        self._length = epochs.shape[-1]
        self._spectra = np.ascontiguousarray(np.fft.rfft(epochs).transpose(2, 0, 1))
        self._squares = np.pad(np.sum(epochs**2, axis=1), [(0, 0), (1, 0)]).cumsum(axis=1)

    def to(self, shapelet: Array) -> Array:
        length, spectrum = shapelet.shape[-1], np.fft.rfft(shapelet, self._length).conj()
        products = np.fft.irfft((self._spectra @ spectrum.T[..., None])[..., 0].T, self._length)
        squares = self._squares[:, length:] - self._squares[:, :-length]
        least = (squares - 2 * products[:, : squares.shape[1]]).min(axis=1) + np.sum(shapelet**2)
        return np.asarray(np.sqrt(np.maximum(least, 0) / shapelet.size))


class _Stretches(Space):
    """Three numbers pick a shapelet: an epoch that is searched on, an offset and a length."""

    def __init__(
        self, epochs: Array, searched: NDArray[np.bool_], lengths: range, count: int, joint: bool
    ) -> None:
        self._epochs, self._lengths = epochs[searched], lengths
        self._count, self._joint, self.size = count, joint, 3 * count if joint else 3
        distances = Distances(epochs)
        self._feature = lru_cache(20_000)(lambda *place: distances.to(self._cut(*place)))

    def features(self, candidate: Array) -> Array:
        return np.column_stack([self._feature(*place) for place in self._places(candidate)])

    def parameters(self, candidate: Array) -> Parameters:
        return {"shapelets": [self._cut(*place).copy() for place in self._places(candidate)]}

    def finalist(self, ranked: Array, last: bool) -> Array | None:
        if self._joint:
            return super().finalist(ranked, last)
        different = {self._places(candidate)[0]: candidate for candidate in ranked}
        return np.resize(list(different.values()), 3 * self._count) if last else None

    def _places(self, candidate: Array) -> list[tuple[int, int, int]]:
        places = []
        for series, offset, size in np.minimum(candidate, 1 - 1e-9).reshape(-1, 3).tolist():
            length = self._lengths[int(size * len(self._lengths))]
            room = self._epochs.shape[-1] - length + 1
            places.append((int(series * len(self._epochs)), int(offset * room), length))
        return places

    def _cut(self, series: int, offset: int, length: int) -> Array:
        return self._epochs[series, :, offset : offset + length]


class ShapeletSearch(SearchBox):
    """Finds stretches of the training epochs whose distance from an epoch tells its class.

    A feature is the epoch's least distance from one shapelet, over all shifts and with all channels
    together. Nothing is rescaled, so give it high-passed EEG and few channels. A share of the
    trials is kept back from the search, and chooses among its results. The model holds the
    shapelets.
    """

    class Settings(SearchBox.Settings):
        count: int = setting(3, "How many shapelets.", key=True, ge=1, le=50)
        mode: Literal["best", "combination"] = setting(
            "best",
            "The best few of the last generation, each scored alone; or the best combination.",
            key=True,
        )
        length: tuple[float, float] = setting((0.1, 0.5), "Shortest and longest.", unit="s")
        neighbours: int = setting(1, "How many vote, for that classifier.", ge=1, le=1000)

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        self._signal = epoch_signal(frames)
        low, high = (round(each * float(self._signal.rate)) for each in self.settings.length)
        if not 2 <= low <= min(high, frames.shape[1]):
            raise SettingError("length", "must start at two samples or more, within an epoch.")
        self._lengths = range(low, min(high, frames.shape[1]) + 1)
        names = tuple(f"shapelet {number + 1}" for number in range(self.settings.count))
        return frames.with_axes(Axis("feature", names), unit=frames.unit)

    def space(self, epochs: Array, searched: NDArray[np.bool_]) -> Space:
        joint = self.settings.mode == "combination"
        return _Stretches(epochs, searched, self._lengths, self.settings.count, joint)

    def load(self, parameters: Parameters) -> None:
        self._shapelets = parameters["shapelets"]

    def transform(self, values: Array) -> Array:
        distances = Distances(values)
        return np.column_stack([distances.to(shapelet) for shapelet in self._shapelets])

    def found(self, parameters: Parameters) -> list[Figure]:
        signal, figures = self._signal, list[Figure]()
        names = [plain_name(name) for name in signal.channels]
        for number, lines in enumerate(parameters["shapelets"], 1):
            times = np.arange(lines.shape[1]) / float(signal.rate)
            limits = float(lines.min()), float(lines.max()) + 1e-9
            title = f"Shapelet {number}"
            figures.append(Curves(title, times, lines, "s", signal.units[0], limits, names))
        return figures
