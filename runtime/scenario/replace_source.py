"""Putting something else in a box's place: a recording, pushed samples, or a plain wire."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..box.box import Box, Kind, Output
from ..box.registry import BoxTypes, box_types
from ..box.roles import Source
from ..streams.chunks import Array, Events, Numbering, Signal, join
from ..streams.specs import Clock, EventsSpec, SignalSpec
from ..support import graph
from ..support.errors import InputError
from .data import BoxEntry, box_of
from .expansion import expanded
from .paths import OF_ONE_FILE
from .scenario import Scenario

RECORDING_SOURCE = "file_source"
_FLOAT, _UNREAD = np.dtype(np.float64), Events.none(0)


def boxes_of_role(scenario: Scenario, role: type[Box], types: BoxTypes | None = None) -> list[str]:
    """List the boxes that derive from `role` and are not bypassed, in the file's order.

    Those within groups are included, under their ids in the expanded scenario.
    """
    types, boxes = types or box_types(), expanded(scenario).boxes
    used = {entry.type for entry in boxes.values() if not entry.bypass}
    fitting = {name for name in used if issubclass(types.get(name, Box), role)}
    return [box for box, entry in boxes.items() if entry.type in fitting and not entry.bypass]


def _with_source_outside(scenario: Scenario) -> Scenario:
    first = boxes_of_role(scenario, Source)[:1]
    return scenario if set(first) <= scenario.boxes.keys() else expanded(scenario)


def replace_source(scenario: Scenario, entry: BoxEntry, source: str = "") -> Scenario:
    """Put a box with a `signal` and `events` in place of a source, by default the first.

    The old source's duration and controls go with it, and so do boxes that only its other outputs
    fed, such as a map of its contact quality.
    """
    scenario, sources = _with_source_outside(scenario), boxes_of_role(scenario, Source)
    if not sources:
        raise InputError(f"{scenario.name} has no source for the data to stand in for. Add one.")
    source = source or sources[0]
    scenario = scenario if source in scenario.boxes else expanded(scenario)
    old = box_types()[scenario.entry(source).type]
    ports = box_types().get(entry.type, PushedSource).outputs
    lost = {f"{source}.{port}" for port in old.outputs if port not in ports}
    links = tuple(x for x in scenario.links if box_of(x.target) != source and x.source not in lost)
    edges = [(box_of(link.source), box_of(link.target)) for link in links]
    fed = graph.reach((box_of(x.target) for x in scenario.links if x.source in lost), edges)
    controls = tuple(control for control in scenario.controls if box_of(control) != source)
    duration = None if source == sources[0] else scenario.duration
    entry = entry.but(position=scenario.boxes[source].position)
    replaced = scenario.with_box(source, entry)
    replaced = replaced.but(links=links, controls=controls, duration=duration)
    return replaced.only(scenario.boxes.keys() - (fed - graph.reach(sources, edges)))


def with_recording(scenario: Scenario, path: Path, reading: Mapping[str, Any]) -> Scenario:
    """Return the scenario with a recording in the place of its source."""
    scenario = _with_source_outside(scenario)
    old = [scenario.boxes[box] for box in boxes_of_role(scenario, Source)[:1]]
    own = old[0] if old and getattr(box_types()[old[0].type], "plays_files", False) else None
    # The other file's own markers and labels would be wrong for this one.
    kept = {k: v for k, v in (own.settings if own else {}).items() if k not in OF_ONE_FILE}
    settings = {**kept, **reading, "path": str(path.absolute())}
    return replace_source(
        scenario, BoxEntry(type=own.type if own else RECORDING_SOURCE, settings=settings)
    )


class PushedSource(Source):
    """Gives the samples and markers that a program hands it."""

    outputs = {"signal": Output(Kind.SIGNAL), "events": Output(Kind.EVENTS)}
    rate: Fraction
    channels: Sequence[str]
    events_are_read = True  # If not, no chunk of them is made, which saves 3% of a short chain.

    def setup(self) -> tuple[SignalSpec, EventsSpec]:
        clock = Clock(self.id, self.rate)
        return SignalSpec.of(clock, self.channels), EventsSpec(clock)

    def start(self) -> None:
        self.samples: Array = np.empty((0, len(self.channels)))
        self.offset = 0
        self._numbers = Numbering().between
        self._markers: Events | None = None

    def mark(self, markers: Events) -> None:
        waiting = join([self._markers, markers]) if self._markers else markers
        self._markers = waiting.take(np.argsort(waiting.index, kind="stable"), 0)

    def read(self, done: int, total: int) -> tuple[Signal, Events]:
        # A copy, because boxes may hold on to rows while the caller reuses its buffer.
        values = self.samples
        if total - done < len(values):
            values = values[done - self.offset : total - self.offset]
        values = values.copy() if values.dtype is _FLOAT else values.astype(_FLOAT, "C")
        signal = Signal(values, self._numbers(done, total), total)
        if self._markers is None:
            return signal, Events.none(total) if self.events_are_read else _UNREAD
        due, rest = self._markers.split(total)
        self._markers = rest or None
        return signal, due
