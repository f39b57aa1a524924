"""The surface Laplacian."""

import numpy as np

from ...runtime import Array, InputError, SignalBox, SignalSpec, setting
from ...runtime.toolkit import is_electrode, listing
from ..maths.montage import directions


class Laplacian(SignalBox):
    """Each electrode less the mean of its nearest neighbours, which sharpens local activity.

    This is Hjorth's surface Laplacian; nearer neighbours weigh more. Electrodes are placed by their
    10-05 names, or by the positions in the recording. One that is off that grid, such as A1 or M2,
    is passed on unchanged.
    """

    title = "Surface Laplacian"

    class Settings(SignalBox.Settings):
        neighbours: int = setting(4, "How many; ties are all taken.", key=True, ge=1, le=64)

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        self._signal, places = signal, zip(signal.channels, signal.positions, strict=True)
        _require([name for name, at in places if at is None and not is_electrode(name)])
        if len(signal.channels) < 2:
            raise InputError("needs two electrodes or more.")
        return signal

    def start(self) -> None:
        names = self._signal.channels
        points = directions(names, self._signal.positions)
        unplaced = np.isnan(points[:, 0])
        lost = [name for name, gone in zip(names, unplaced, strict=True) if gone]
        _require([name for name in lost if not is_electrode(name)])
        self._matrix: Array = np.eye(len(names))
        placed = np.flatnonzero(~unplaced)
        if len(placed) < 2:
            _require(lost)
        apart = np.arccos((points[placed] @ points[placed].T).clip(-1, 1)).clip(1e-6)
        np.fill_diagonal(apart, np.inf)
        reach = np.sort(apart)[:, [min(self.settings.neighbours, len(placed) - 1) - 1]]
        weights = (apart <= reach + 1e-4) / apart
        self._matrix[np.ix_(placed, placed)] -= (weights / weights.sum(1, keepdims=True)).T

    def transform(self, values: Array) -> Array:
        missing = ~np.isfinite(values)
        if not missing.any():
            return values @ self._matrix
        spoilt = missing @ (self._matrix != 0)
        return np.where(spoilt, np.nan, np.where(missing, 0, values) @ self._matrix)


def _require(unplaced: list[str]) -> None:
    if unplaced:
        raise InputError(
            f"no position is known for {listing(unplaced, 6)}. Give them their 10-05 names, or "
            "leave them out."
        )
