"""Sending a stream one way or another."""

from dataclasses import replace
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...runtime import (
    Box,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Signal,
    SignalSpec,
    setting,
)
from ..bases.marker_names import MarkerClasses

_MOST_WAYS = 64
_Spec = SignalSpec | FramesSpec | EventsSpec
_Chunk = Signal | Frames | Events
_Result = TypeVar("_Result")


def _ports(kind: Kind, ways: int) -> tuple[dict[str, Input], dict[str, Output]]:
    inputs = {kind.value: Input(kind, links="one"), "switch": Input(Kind.EVENTS)}
    return inputs, {f"out{number + 1}": Output(kind) for number in range(ways)}


class StreamSwitch(Box):
    """Sends its input to the output whose event came last.

    The other outputs give missing values for a signal, and nothing for frames or events.
    """

    inputs, outputs = _ports(Kind.SIGNAL, 2)
    mixes_channels = False

    class Settings(Box.Settings):
        labels: list[str] = setting(
            ["1", "2"], "The event for each output.", key=True, min_length=1, max_length=_MOST_WAYS
        )
        start_on_first: bool = setting(False, "Use the first output until an event comes.")
        takes: Literal["signal", "frames", "events"] = setting(
            "signal", "What is switched. Its ports follow."
        )

    settings: Settings

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        labels, takes = settings.get("labels"), settings.get("takes")
        ways = min(len(labels), _MOST_WAYS) if isinstance(labels, list) and labels else 2
        return _ports(Kind(takes) if takes in ("frames", "events") else Kind.SIGNAL, ways)

    def setup(self, given: _Spec, switch: EventsSpec) -> _Spec | list[_Spec]:
        self._ways = MarkerClasses(self.settings.labels, switch.labels)
        if isinstance(given, FramesSpec):
            given = replace(given, rate=None)
        elif isinstance(given, SignalSpec):
            given = replace(given, states=None)
        return _per_output([given] * len(self.outputs))

    def start(self) -> None:
        self._way = 0 if self.settings.start_on_first else -1
        self._ways.start()

    def process(self, given: _Chunk, switch: Events) -> _Chunk | list[_Chunk]:
        ways = np.full(len(given), self._way)
        for index, label in zip(switch.index, switch.label, strict=True):
            if (way := self._ways.place(label)) is not None:
                self._way = way
            ways[given.index >= index] = self._way
        chosen = [ways == way for way in range(len(self.outputs))]
        return _per_output([_only(given, rows) for rows in chosen])


def _only(chunk: _Chunk, rows: NDArray[np.bool_]) -> _Chunk:
    """Keep the chosen rows. A signal cannot lose rows, so its other rows become missing."""
    if isinstance(chunk, Signal):
        return Signal(np.where(rows[:, None], chunk.values, np.nan), chunk.index, chunk.until)
    return chunk.take(rows, chunk.until)


def _per_output(results: list[_Result]) -> _Result | list[_Result]:
    """A box with one output returns its result bare."""
    return results[0] if len(results) == 1 else results
