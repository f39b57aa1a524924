"""The field of a wave that travels over a grid of electrodes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...runtime import (
    Array,
    Axis,
    Frames,
    FramesSpec,
    Kind,
    Output,
    Rate,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import electrode_key, listing
from ..bases.framing import ONE_SIGNAL, FramingBase
from ..filters.iir_filter import nyquist_fault
from ..maths.display import moving_average

_TEN_TWENTY = [
    ". Fp1 Fpz Fp2 .",
    "F7 F3 Fz F4 F8",
    "T3 C3 Cz C4 T4",
    "T5 P3 Pz P4 T6",
    ". O1 Oz O2 .",
]
# How far from its right angle a unit triangle's inscribed circle has its centre, along each leg.
_INCENTRE = 1 - math.sqrt(0.5)


def lags(first: Array, second: Array, most: int) -> Array:
    """By how many samples `second` follows `first`: the signed peak of their correlation.

    It is looked for within ± `most`, which is taken off both ends of `first`, and refined by a
    parabola. A flat or broken pair gives NaN.
    """
    middle = first[..., most:-most]
    middle = middle - middle.mean(axis=-1, keepdims=True)
    length = middle.shape[-1]
    shifted = np.lib.stride_tricks.sliding_window_view(second - second[..., :1], length, -1)
    spread = np.vecdot(shifted, shifted) - shifted.sum(axis=-1) ** 2 / length
    with np.errstate(all="ignore"):
        scale = np.sqrt(spread * np.vecdot(middle, middle)[..., None])
        correlation = np.vecdot(shifted, middle[..., None, :]) / scale
        peak = correlation[..., 1:-1].argmax(axis=-1, keepdims=True)
        left, top, right = (np.take_along_axis(correlation, peak + n, -1) for n in range(3))
        nudge = (0.5 * (left - right) / (left - 2 * top + right)).clip(-0.5, 0.5)
    return np.asarray(peak + 1 - most + nudge)[..., 0]


def divergence(field: Array, down: Array, across: Array) -> Array:
    """Of … × rows × columns × (right, front), from the slopes between the neighbours that exist."""
    total = np.zeros(field.shape[:-1])
    for component, axis, places in ((0, -1, across), (1, -2, -down)):
        slopes = np.diff(np.moveaxis(field[..., component], axis, -1)) / np.diff(places)
        edge = np.full((*slopes.shape[:-1], 1), np.nan)
        sides = np.array([np.append(edge, slopes, -1), np.append(slopes, edge, -1)])
        mean = np.nansum(sides, axis=0) / np.maximum(np.isfinite(sides).sum(axis=0), 1)
        total += np.moveaxis(mean, -1, axis)
    return np.where(np.isfinite(field[..., 0]), total, np.nan)


class TravellingWave(FramingBase):
    """The direction in which a rhythm travels, from the lags between neighbouring electrodes.

    Give it band-passed EEG. Each square of the grid holds four right triangles, and the lags along
    a triangle's legs make its vector. That points the way the wave goes, and is longer for a slower
    one: it is in milliseconds per step of the grid. Triangles that touch a hole are NaN.
    """

    inputs = {"signal": ONE_SIGNAL}
    outputs = {
        "field": Output(Kind.FRAMES, "Rows × columns × the parts to the right and to the front."),
        "divergence": Output(Kind.FRAMES, "Positive at a source, and negative at a sink."),
    }

    class Settings(FramingBase.Settings):
        window: float = setting(0.1, "About one period.", unit="s", key=True, gt=0, le=5)
        rate: Rate = setting(20, "Fields per second.", unit="Hz")
        frequency: float = setting(
            10.0, "The rhythm's; lags reach half its period.", unit="Hz", key=True, ge=0.2
        )
        average: int = setting(5, "How many fields are averaged.", key=True, ge=1, le=1000)
        gain: float = setting(1.0, "A factor.", live=True)
        grid: list[str] = setting(
            _TEN_TWENTY, "Rows of names from the front, between spaces; a dot is a hole."
        )

    settings: Settings

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        grid = [row.split() for row in self.settings.grid]
        if len(grid) < 2 or len({len(row) for row in grid}) > 1 or len(grid[0]) < 2:
            raise SettingError("grid", "needs two rows or more, of one length. Use . for a hole.")
        if fault := nyquist_fault(self.settings.frequency, signal.rate):
            raise SettingError("frequency", fault)
        have = {electrode_key(name): at for at, name in enumerate(signal.channels)}
        self._columns = np.array([[have.get(electrode_key(n), -1) for n in row] for row in grid])
        present = self._columns >= 0
        lacking = [name for name in np.array(grid)[~present].tolist() if name != "."]
        edges = present[:, 1:] & present[:, :-1], present[1:] & present[:-1]
        if not np.logical_and(*_legs(*edges)).any():
            raise SettingError(
                "grid",
                f"no three neighbours are in the signal, which lacks {listing(lacking)}. Rename "
                f"its channels ({listing(signal.channels, 4)}), or lay them out here.",
            )
        if lacking:
            self.warn(f"the signal lacks {listing(lacking)}, which leaves holes.", "grid")
        self._most = math.ceil(signal.rate / 2 / self.settings.frequency)
        self.margin, self._milliseconds = 2 * self._most, float(1000 / signal.rate)
        self._places = [
            np.add.outer(np.arange(count - 1), [_INCENTRE, 1 - _INCENTRE]).ravel()
            for count in present.shape
        ]
        down, across = (tuple(each.round(3).tolist()) for each in self._places)
        axes = Axis("row", down), Axis("column", across), Axis("component", ("right", "front"))
        names = tuple(map(tuple, np.where(present, grid, "").tolist()))
        return FramesSpec(signal.clock, axes, "ms", grid=names)

    def reduce(self, windows: Array) -> Array:
        grid = np.where(self._columns[..., None] >= 0, windows[:, self._columns], np.nan)
        rightward = lags(grid[:, :, :-1], grid[:, :, 1:], self._most)
        forward = lags(grid[:, 1:], grid[:, :-1], self._most)
        field = np.stack(_legs(rightward, forward), axis=-1) * self._milliseconds
        return np.where(np.isnan(field).any(axis=-1, keepdims=True), np.nan, field)

    def setup(self, signal: SignalSpec) -> tuple[FramesSpec, FramesSpec]:
        field = self.frames_spec(signal)
        assert field.rate
        reach = math.ceil((self.settings.average - 1) * signal.clock.rate / field.rate)
        self.spec = replace(field, span=field.span + reach)
        self._scalar = replace(self.spec, axes=field.axes[:2])
        return self.spec, self._scalar

    def start(self) -> None:
        super().start()
        self._recent = self.spec.empty().values

    def process(self, signal: Signal) -> tuple[Frames, Frames]:
        frames = self.frames_of(signal)
        if not len(frames):
            return frames, self._scalar.empty(frames.until)
        fields, average = np.concatenate([self._recent, frames.values]), self.settings.average
        self._recent = fields[-average:]
        field = self.settings.gain * moving_average(fields, average)[-len(frames) :]
        return replace(frames, values=field), replace(
            frames, values=divergence(field, *self._places)
        )


def _legs(rightward: NDArray[Any], forward: NDArray[Any]) -> tuple[Array, Array]:
    """From a value for each edge of the grid to those of each triangle's two legs."""
    return (
        rightward.repeat(2, -1).repeat(2, -2)[..., 1:-1, :],
        forward.repeat(2, -1).repeat(2, -2)[..., 1:-1],
    )
