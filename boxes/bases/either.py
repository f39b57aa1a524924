"""Boxes that take one of several kinds of stream, such as a signal or frames."""

from collections.abc import Mapping
from typing import Any, Literal, TypeVar

from pydantic import Field

from ...runtime import (
    Array,
    Box,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Signal,
    SignalBox,
    SignalSpec,
)

# For a method that returns the kind that it is given.
SameSpec = TypeVar("SameSpec", SignalSpec, FramesSpec)
SameChunk = TypeVar("SameChunk", Signal, Frames)

Takes = Literal["signal", "frames"]


def takes_setting() -> Any:
    """Declare `takes`, which saved scenarios may still give. Forms do not show it."""
    return Field(
        "signal",
        description="Has no effect: the box takes whichever of its inputs is linked.",
        json_schema_extra={"deprecated": True},
    )


def with_values(chunk: SameChunk, values: Array) -> SameChunk:
    """Return a chunk of the same kind and timing, with new values."""
    if isinstance(chunk, Frames):
        return chunk.with_values(values)
    return Signal(values, chunk.index, chunk.until)


class EitherInput(Box):
    """A mix-in that makes a box's `either` inputs one argument of `setup` and `process`.

    The argument is the stream of whichever port is linked. If each of those inputs has an output
    of the same name, these outputs likewise become one result.
    """

    @property
    def feeders(self) -> dict[str, list[str]]:
        return self._feeders

    @feeders.setter
    def feeders(self, feeders: dict[str, list[str]]) -> None:
        """Drop the unlinked alternatives from this box. Its class keeps every port."""
        self._feeders = feeders
        kind = type(self)
        alternatives = {name for name, port in kind.inputs.items() if port.either}
        if alternatives & feeders.keys():
            unlinked = alternatives - feeders.keys()
            self.inputs = _without(kind.inputs, unlinked)  # type: ignore[misc]
            if alternatives <= kind.outputs.keys():
                self.outputs = _without(kind.outputs, unlinked)  # type: ignore[misc]


_Port = TypeVar("_Port", Input, Output)


def _without(ports: Mapping[str, _Port], names: set[str]) -> dict[str, _Port]:
    return {name: port for name, port in ports.items() if name not in names}


class SignalOrFramesBox(EitherInput, SignalBox):
    """A `SignalBox` that also turns frames into frames: add `setup_frames` and `process_frames`."""

    inputs = {"signal": Input(Kind.SIGNAL, either=True), "frames": Input(Kind.FRAMES, either=True)}
    outputs = {"signal": Output(Kind.SIGNAL), "frames": Output(Kind.FRAMES)}

    def setup_frames(self, frames: FramesSpec) -> FramesSpec:
        """Return the output's spec, given that of the frames."""
        raise NotImplementedError

    def process_frames(self, frames: Frames) -> Frames:
        """Return a frame for each frame of a chunk, which may be empty."""
        raise NotImplementedError

    def setup(self, given: SameSpec, *training: object) -> SameSpec:
        if isinstance(given, SignalSpec):
            return super().setup(given, *training)
        self.unused |= {"rate", "resampling"}
        # Chosen once: a test on every chunk would make a live chain of signals 3% slower.
        self.process = self.process_frames  # type: ignore[method-assign,assignment]
        return self.setup_frames(given)
