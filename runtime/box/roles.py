"""Bases for boxes that the engine treats in a way of their own."""

from typing import Any, ClassVar

from .box import Box, Kind, Output


class Source(Box):
    """Starts a clock. Its first output is `signal`, and a recording can stand in for it."""

    outputs = {"signal": Output(Kind.SIGNAL)}
    # A simulated source that is no device can be run ahead of real time, to train on.
    simulated = False
    # Whether a file that stands in for it is played by this type itself, through its `path`.
    plays_files: ClassVar[bool] = False

    def read(self, *args: Any, **kwargs: Any) -> Any:
        """Given `done`, `total` and the inputs, return samples `done + 1` to `total`."""
        raise NotImplementedError


class DelayBox(Box):
    """A box that gives its output before it has that step's input, so it may close a loop.

    In each step the engine calls `emit` for the outputs, and `process`, which returns nothing,
    with the inputs.
    """

    aligned = False
    on_loop = False

    def horizon(self) -> int:
        """Return the last index that `emit` can reach with the input given so far."""
        raise NotImplementedError

    def emit(self, until: int) -> Any:
        """Return the outputs' chunks up to an index, or up to the horizon if that is nearer."""
        raise NotImplementedError


class Display(Box):
    """Ports and settings for a widget of the player. The engine does not run it."""
