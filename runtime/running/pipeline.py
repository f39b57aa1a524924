"""Running a scenario on samples that a Python program supplies."""

import warnings
from collections import ChainMap
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ..box.box import Context
from ..box.registry import box_types
from ..box.roles import Display, Source
from ..engine.engine import Engine
from ..engine.live_settings import change_setting
from ..engine.model import Model
from ..engine.plan import make_plan
from ..jobs.job import Job
from ..scenario.data import BoxEntry, box_of
from ..scenario.expansion import expanded, expansion_of
from ..scenario.replace_source import PushedSource, boxes_of_role, replace_source
from ..scenario.scenario import Scenario
from ..streams.chunks import Events, join
from ..streams.rates import as_rate
from ..streams.specs import Spec
from ..streams.stream_buffer import StreamBuffer
from ..support import graph
from ..support.errors import InputError, Problem
from .untrained import require_trained

_NO_MARKERS = ()


class Pipeline:
    """A scenario whose source is replaced by `push`.

    Only the boxes that lead to `outputs`, or to a box that writes somewhere, are checked and run.
    `model` is a model or its file. `keep` is "all" or a number of seconds of each output for
    `kept` to return. `trust` approves what a scenario from elsewhere can do. Warnings are Python
    warnings.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path,
        *,
        rate: float | str | Fraction,
        channels: Sequence[str],
        outputs: Iterable[str] = (),
        model: Model | str | Path | None = None,
        keep: Literal["all"] | float | None = None,
        trust: bool = False,
    ) -> None:
        outputs = [outputs] if isinstance(outputs, str) else list(outputs)
        scenario = scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)
        if keep not in (None, "all") and not (isinstance(keep, int | float) and 0 < keep < 1e9):
            raise InputError(f'`keep` is "all" or a number of seconds, not {keep!r}.')
        self._channels = len(channels)
        self._row = (self._channels,)
        if isinstance(channels, str) or not self._channels:
            raise InputError("`channels` must be a list with a name for each channel.")
        try:
            fields = {"rate": as_rate(rate), "channels": [str(name) for name in channels]}
        except ValueError as error:
            raise InputError(f"`rate`: {error}.") from None
        pushed = type("PushedSource", (PushedSource,), fields)
        self._types = ChainMap({PushedSource.name: pushed}, box_types())
        self._drawn, source = scenario, boxes_of_role(scenario, Source)[:1]
        scenario = expanded(replace_source(scenario, BoxEntry(type=PushedSource.name)))
        behind = expansion_of(scenario).outputs
        inner = [box_of(i) for o, i in behind.items() if box_of(o) in map(box_of, outputs)]
        asked = [box for box in map(box_of, outputs) if box not in map(box_of, behind)]
        scenario = _needed(scenario, [*source, *inner, *asked])
        Job(scenario, trust=trust).require_trust()
        if model is None and scenario.model:
            model = scenario.folder / scenario.model
        model = Model.load(model) if isinstance(model, str | Path) else model
        context = Context(scenario.folder, scenario.folder, scenario.classes)
        self._plan = make_plan(scenario, context, model, self._types).verified()
        self._outputs = {name: self._plan.stream(name) for name in outputs}
        require_trained(self._plan)
        for presenter in self._plan.presenters:
            presenter.scenario_trained = True
        if live := self._plan.live_sources:
            raise InputError(f"{live[0].id}: a pipeline has no devices. Use `mindwire run`.")
        self._plan.context.report = _warn
        for problem in self._plan.problems:
            _warn(problem)
        box = self._plan.nodes[source[0]].box
        assert isinstance(box, PushedSource)
        read = {*self._outputs.values(), *(link.source for link in scenario.links)}
        box.events_are_read = f"{box.id}.events" in read
        self._source, self._keep, self._open = box, keep, False
        wanted = [*map(box_of, self._outputs.values()), *_writers(scenario), *source]
        self._engine = Engine(self._plan, graph.upstream(wanted, self._plan.wiring.running_edges))
        self.reset()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        try:
            if error is None and self._open:
                self.finish()
        finally:
            self._open = False
            self._engine.stop()

    def spec(self, output: str) -> Spec:
        """Describe what an output carries: its channels, rate and so on."""
        return self._plan.streams[self._plan.stream(output)]

    def push(
        self, samples: ArrayLike, markers: Iterable[tuple[int, str]] = _NO_MARKERS
    ) -> dict[str, Any]:
        """Process samples × channels, and return a chunk for every output, maybe with no rows.

        `markers` are (index, label) for the source's `events`; they may lie ahead of the samples.
        """
        source, engine = self._source, self._engine
        try:
            values = np.asarray(samples)
        except ValueError:
            raise InputError("`push` takes rows of equal length.") from None
        if values.shape[1:] != self._row or values.dtype.kind not in "fiub":
            raise InputError(
                f"`push` takes numbers shaped samples × {self._channels} channels, not "
                f"{values.dtype} shaped {values.shape}."
            )
        if not self._open:
            raise InputError("The pipeline has finished. Call `reset` to start again.")
        if markers is not _NO_MARKERS:
            self._mark(markers)
        source.samples, source.offset = values, engine.position
        left = len(values)
        left -= engine.advance(left if left < engine.best_step else engine.best_step)
        chunks = self._read()
        if not left:
            return chunks
        parts = [chunks]
        while left:
            left -= engine.advance(min(left, engine.best_step))
            parts.append(self._read())
        return {name: join([part[name] for part in parts]) for name in chunks}

    def finish(self) -> dict[str, Any]:
        """End the data, and return the rows that boxes were holding back."""
        if not self._open:
            raise InputError("The pipeline has finished. Call `reset` to start again.")
        self._open = False
        try:
            self._engine.finish()
        finally:
            self._engine.stop()
        return self._read()

    def reset(self) -> None:
        """Start again at sample 1, as if nothing had been pushed."""
        self._engine.start()
        self._open = True
        seconds = None if self._keep == "all" else self._keep
        kept = self._outputs if self._keep is not None else {}
        self._tapes = {name: StreamBuffer(self.spec(name), seconds) for name in kept}

    def set(self, setting: str, value: Any) -> None:
        """Change a live setting, named as `box.setting`, or a parameter, from the next sample."""
        drawn, (box, _, name) = self._drawn, setting.partition(".")
        if setting in drawn.parameters:
            drawn = drawn.with_parameter(setting, value)
        elif box in drawn.boxes and drawn.boxes[box].type in drawn.groups:
            drawn = drawn.with_setting(box, name, value)
        else:
            change_setting(self._engine, box, name, value, self._types)
        old, new = expanded(self._drawn).boxes, expanded(drawn).boxes
        for box in new.keys() & self._plan.nodes.keys():
            for name, each in new[box].settings.items():
                if each != old[box].settings.get(name):
                    change_setting(self._engine, box, name, each, self._types)
        self._drawn = drawn

    def kept(self, output: str) -> Any:
        """Return what `keep` has kept of an output, as one chunk."""
        if output not in self._tapes:
            raise InputError(f"{output} is not kept. Name it in `outputs`, and give `keep`.")
        return self._tapes[output].read()

    def _mark(self, markers: Iterable[tuple[int, str]]) -> None:
        try:
            pairs = [(int(at), str(label)) for at, label in markers]
        except (TypeError, ValueError):
            raise InputError("`markers` must be pairs of an index and a label.") from None
        index, labels = [at for at, _ in pairs], [label for _, label in pairs]
        if index and min(index) <= self._engine.position:
            raise InputError(
                f"A marker at index {min(index)} is too late: {self._engine.position} samples "
                "have been processed. Push it with its sample, or earlier."
            )
        self._source.mark(Events.of(labels, index, 0))

    def _read(self) -> dict[str, Any]:
        streams = self._engine.streams
        chunks = {}
        for name, stream in self._outputs.items():
            chunks[name] = streams[stream]
        for name, tape in self._tapes.items() if self._tapes else ():
            # The caller is free to change what it is handed, so the tape gets a copy.
            tape.add(chunks[name].take(np.arange(len(chunks[name])), chunks[name].until))
        return chunks


def _needed(scenario: Scenario, boxes: list[str]) -> Scenario:
    """Keep the part of a scenario that leads to these boxes, or to a box that writes."""
    for box in boxes:
        scenario.entry(box)
    edges = [(box_of(link.source), box_of(link.target)) for link in scenario.links]
    return scenario.only(graph.upstream([*boxes, *_writers(scenario)], edges))


def _writers(scenario: Scenario) -> list[str]:
    kinds = {box: box_types().get(entry.type, Display) for box, entry in scenario.boxes.items()}
    return [box for box, kind in kinds.items() if not (kind.outputs or issubclass(kind, Display))]


def _warn(problem: Problem) -> None:
    warnings.warn(str(problem), stacklevel=2)
