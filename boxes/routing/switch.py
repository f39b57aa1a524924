"""Sending a stream one way or another."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...runtime import (
    Box,
    Events,
    EventsSpec,
    FramesSpec,
    Input,
    Kind,
    Output,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import label_key

_MOST_WAYS = 64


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

    def setup(self, given: Any, switch: EventsSpec) -> Any:
        self._ways = {label_key(label): at for at, label in enumerate(self.settings.labels)}
        if isinstance(given, FramesSpec):
            given = replace(given, rate=None)
        elif isinstance(given, SignalSpec):
            given = replace(given, states=None)
        return self._each([given] * len(self.outputs))

    def start(self) -> None:
        self._way = 0 if self.settings.start_on_first else -1

    def process(self, given: Any, switch: Events) -> Any:
        ways = np.full(len(given), self._way)
        for index, label in zip(switch.index, switch.label, strict=True):
            self._way = self._ways.get(label_key(label), self._way)
            ways[given.index >= index] = self._way
        chosen = [ways == way for way in range(len(self.outputs))]
        if not isinstance(given, Signal):
            return self._each([given.take(rows, given.until) for rows in chosen])
        values = (np.where(rows[:, None], given.values, np.nan) for rows in chosen)
        return self._each([Signal(each, given.index, given.until) for each in values])

    def _each(self, results: list[Any]) -> Any:
        return results[0] if len(results) == 1 else results
