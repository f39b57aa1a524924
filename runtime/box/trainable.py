"""Bases for boxes that learn, and for those that score."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import NDArray

from ..metrics.trial_decisions import Judge
from ..streams.chunks import Array, Indices
from ..streams.figures import Figure
from ..streams.specs import StateTable
from .box import Box, Input, Kind

Parameters = dict[str, Any]


@dataclass(frozen=True)
class Examples:
    """The rows that a box is fitted on: finite, full, and outside the fold being tested.

    With states, each row belongs to one trial, `labels` holds its class's place in `classes`, and
    `trials` tells trials apart across recordings. Without, both are -1.
    """

    values: Array
    labels: Indices
    trials: Indices
    classes: tuple[str, ...]

    def only(self, rows: NDArray[Any]) -> "Examples":
        return Examples(self.values[rows], self.labels[rows], self.trials[rows], self.classes)


TRAINING_STATES = Input(
    Kind.STATES, "What the subject was asked to do; used in training.", True, training=True
)


class Trainable(Box):
    """A box that learns from its first input. Untrained, it gives NaN or nothing.

    `table` has the classes, from the states or else from the model, before `setup` is called.
    A box that can work without a model sets `initial`, in `setup`, to the parameters for that.
    """

    supervised: ClassVar[bool] = True
    parameters: Parameters | None = None
    initial: Parameters | None = None
    initial_recordings: Sequence[str] = ()  # The fingerprints of what `initial` was learned from.
    earlier: Parameters | None = None  # Those of the model that the job came with.
    table: StateTable | None = None

    def watch(self, share: float, figures: Sequence[Figure] = ()) -> None:
        """Report the progress of a long `fit`. This raises if the user has cancelled."""
        self.context.watch(self.id, share, figures)

    def fit(self, examples: Examples) -> Parameters:
        """Return what was learned, as arrays and plain values, leaving the box unchanged."""
        raise NotImplementedError

    def top_up(self, examples: Examples, earlier: Parameters) -> Parameters:
        """Adapt what was learned `earlier` to a few new examples. By default it stays as it is."""
        return earlier

    def load(self, parameters: Parameters) -> None:
        """Take up what `fit` returned, before `start` or in the middle of a run."""
        raise NotImplementedError


class Scorer(Box):
    """Marks where a scenario is judged."""

    # The fewest and the most blocks of trials that one recording is cross-validated in.
    blocks: ClassVar[tuple[int, int]] = (4, 5)

    def judge(self) -> Judge:
        """After `setup`, make a fresh judge, whose `add` takes a chunk for each linked port."""
        raise NotImplementedError


class Classifier(Trainable):
    """A trainable box whose main output has a probability per class."""
