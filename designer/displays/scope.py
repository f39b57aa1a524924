"""The scope, and class probabilities, which are a scope with fixed settings."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from ...boxes.displays.scope import Scope, Trace
from ...boxes.maths.display import extremes, moving_average
from ...runtime import Array, channel_key, plain_name
from ..ui.figures import ticks
from ..ui.theme import theme
from .base import AutoRange, Ring
from .plot import Curve, PlotView
from .timeline import Timeline, TimelineItem, state_colours

_STYLES = {
    "solid": Qt.PenStyle.SolidLine,
    "dashed": Qt.PenStyle.DashLine,
    "dotted": Qt.PenStyle.DotLine,
}
# How many lanes a trace may stray from its own, and how many points all traces may have together.
_OVERSHOOT = 2.5
_MOST_POINTS = 40_000


@dataclass
class _Group:
    """Channels of one link that are drawn in one way."""

    ring: Ring
    trace: Trace
    columns: list[int] = field(default_factory=list)
    lanes: list[int] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)

    @property
    def unit(self) -> str:
        unit = self.ring.spec.units[self.columns[0]]
        return f"{unit}²" if unit and self.trace.squared else unit

    def points(self, span: float, now: float, groups: int) -> tuple[Array, Array]:
        ring, trace = self.ring, self.trace
        values = (
            ring.values
            if len(self.columns) == ring.values.shape[1]
            else ring.values[:, self.columns]
        )
        if trace.squared:
            values = values**2
        if (length := round(trace.smoothing * ring.rate)) > 1:
            values = moving_average(values, length)
        skip = int(ring.times.searchsorted(now - min(span, trace.span or span)))
        size, first = math.ceil(span * ring.rate / groups), ring.count - len(values) + skip
        times, values = extremes(ring.times[skip:], values[skip:], size, first)
        return times - now, values * trace.gain


class ScopeView(PlotView):
    shows_signal = True

    def prepare(self) -> None:
        super().prepare()
        self.rings = {
            n: Ring(spec) for n, (port, spec) in enumerate(self.links) if port == "signal"
        }
        self.timeline = Timeline(dict(self.links).get("states"))
        self._now = 0.0

    def options(self) -> Scope.Settings:
        options: Scope.Settings = self.settings
        return options

    def configure(self) -> None:
        super().configure()
        options = self._options = self.options()
        self._stacked = options.layout == "stacked"
        self._ranges: dict[str, AutoRange] = {}
        self._limits: tuple[float, float] | None = None
        self._group_channels()
        table = self.timeline.table
        if table and options.legend:
            named = {name for _, _, name in self._legend}
            shades = [("■", c, table.names[code]) for code, c in state_colours(table).items()]
            self._legend += [shade for shade in shades if shade[2] not in named]
        self.overlay = TimelineItem(self.timeline, options.span, options.turned)
        self.plot.addItem(self.overlay, ignoreBounds=True)
        self.reference = self.lines.add(pg.mkPen(theme().muted, style=Qt.PenStyle.DashLine))
        self._set_range(time=True, limits=(-options.span, 0))
        self._named_every = 0
        if self._stacked:
            self._set_range(time=False, limits=(-len(self.names) + 0.4, 0.6))
        self.plot.invertX(options.turned and self._stacked)
        self.show_legend(self._legend)

    def add(self, link: int, chunk: Any) -> None:
        spec = self.links[link][1]
        self._now = max(self._now, chunk.until / float(spec.clock.rate))
        if link in self.rings:
            self.rings[link].add(chunk)
        else:
            self.timeline.add(spec, chunk)

    def redraw(self) -> None:
        options = self._options
        pixels = self.height() if options.turned else self.width()
        groups = max(50, min(pixels, _MOST_POINTS // (2 * len(self.names))))
        drawn = [(group, *group.points(options.span, self._now, groups)) for group in self.groups]
        drawn = [each for each in drawn if len(each[1])]
        if drawn:
            if self._stacked:
                self._draw_stacked(drawn)
            else:
                self._draw_overlaid(drawn)
        self.overlay.now = self._now
        self.lines.update()

    def _group_channels(self) -> None:
        options, plain = self._options, Trace(width=1 if self._stacked else 1.5)
        groups: dict[tuple[int, int, str], _Group] = {}
        self.names: list[str] = []
        self._legend: list[tuple[str, str, str]] = []
        for link, ring in self.rings.items():
            ring.keep(options.span + max((trace.smoothing for trace in options.traces), default=0))
            for at, name in enumerate(ring.spec.channels):
                fitting = [
                    trace
                    for trace in options.traces
                    if not trace.channels or channel_key(name) in map(channel_key, trace.channels)
                ]
                trace = fitting[-1] if fitting else plain
                group = groups.setdefault(
                    (link, id(trace), ring.spec.units[at]), _Group(ring, trace)
                )
                colour = trace.colour or theme().nth(link if self._stacked else len(self.names))
                # Wide or smoothed lines are many times slower, so only sparse traces get them.
                sparse = options.span * ring.rate * len(ring.spec.channels) <= 3000
                width = trace.width if fitting or sparse else 1
                pen = pg.mkPen(colour, width=width, style=_STYLES[trace.style])
                group.curves.append(self.lines.add(pen, sparse))
                group.columns.append(at)
                group.lanes.append(len(self.names))
                self.names.append(plain_name(name))
                if options.legend and not self._stacked:
                    self._legend.append(("━", colour, self.names[-1]))
        self.groups = list(groups.values())

    def _draw_overlaid(self, drawn: list[tuple[_Group, Array, Array]]) -> None:
        options = self._options
        everything = np.concatenate([values.ravel() for _, _, values in drawn])
        limits = options.limits or self._ranges.setdefault("", AutoRange()).follow(everything)
        if limits != self._limits:
            self._limits = limits
            self._set_range(time=False, limits=limits, padding=0.03)
        reach = limits[1] - limits[0]
        for group, times, values in drawn:
            self._set_curves(group, times, values.clip(limits[0] - reach, limits[1] + reach))
        self._set_reference([] if options.reference is None else [options.reference])
        self.show_legend(
            self._legend, ", ".join({group.unit: 0 for group, _, _ in drawn if group.unit})
        )

    def _draw_stacked(self, drawn: list[tuple[_Group, Array, Array]]) -> None:
        options, levels, scales = self._options, [], {}
        centres = [
            np.full(len(group.lanes), np.mean(options.limits))
            if options.limits
            else _centres(values)
            for group, _, values in drawn
        ]
        for unit in dict.fromkeys(group.unit for group, _, _ in drawn):
            if options.limits:
                scales[unit] = options.limits[1] - options.limits[0]
                continue
            pairs = zip(drawn, centres, strict=True)
            about = [(v[::3] - centre).ravel() for (g, _, v), centre in pairs if g.unit == unit]
            low, high = self._ranges.setdefault(unit, AutoRange()).follow(
                np.concatenate(about), True
            )
            scales[unit] = float(f"{high - low:.2g}")
        for (group, times, values), centre in zip(drawn, centres, strict=True):
            scale, lanes = scales[group.unit], np.array(group.lanes)
            self._set_curves(
                group, times, ((values - centre) / scale).clip(-_OVERSHOOT, _OVERSHOOT) - lanes
            )
            if options.reference is not None:
                offsets = (options.reference - centre) / scale
                levels += (offsets - lanes)[np.abs(offsets) <= 0.5].tolist()
        self._set_reference(levels)
        self._name_lanes()
        sizes = ", ".join(f"{scale:g} {unit}".strip() for unit, scale in scales.items())
        self.show_legend(self._legend, f"{sizes} per lane" if options.legend else "")

    def _name_lanes(self) -> None:
        turned = self._options.turned
        room = self.width() / 60 if turned else (self.height() - 40) / 12
        every = max(1, math.ceil(len(self.names) / max(room, 1))) if self._options.legend else -1
        if every != self._named_every:
            self._named_every = every
            named = (
                [(-lane, name) for lane, name in enumerate(self.names)][::every]
                if every > 0
                else []
            )
            self.axis("bottom" if turned else "left").setTicks([named])

    def _set_curves(self, group: _Group, times: Array, values: Array) -> None:
        for curve, line in zip(group.curves, values.T, strict=True):
            self._set_curve(curve, times, line)

    def _set_reference(self, levels: list[float]) -> None:
        along = np.tile([-self._options.span, 0, np.nan], len(levels))
        self._set_curve(self.reference, along, np.repeat(np.array(levels, float), 3))

    def _set_curve(self, curve: Curve, times: Array, values: Array) -> None:
        curve.x, curve.y = (values, times) if self._options.turned else (times, values)

    def _set_range(self, time: bool, limits: tuple[float, float], padding: float = 0) -> None:
        upright = time == self._options.turned
        (self.plot.setYRange if upright else self.plot.setXRange)(*limits, padding=padding)
        if time:
            marks = [(at, f"{at:g} s" if at else "now") for at in ticks(*limits)]
            self.axis("left" if upright else "bottom").setTicks([marks])


def _centres(values: Array) -> Array:
    """Midway between each column's quartiles, which a spike does not move."""
    some = np.sort(values[:: max(1, len(values) // 100) | 1], axis=0)
    counts, columns = np.isfinite(some).sum(axis=0), np.arange(some.shape[1])
    return np.asarray(some[counts // 4, columns] + some[counts * 3 // 4, columns]) / 2


class ProbabilitiesView(ScopeView):
    def options(self) -> Scope.Settings:
        chance = 1 / len(dict(self.links)["signal"].channels)
        return Scope.Settings(
            span=self.settings.span, layout="overlaid", limits=(0, 1), reference=chance
        )
