"""The ways in which a study splits recordings into trials to train on and trials to test on."""

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..support.errors import InputError
from ..training import cross_validation as validation
from ..training.folds import Fold, by_recording, of_recordings
from ..training.preparation import PreparedRecording

_INNER_FOLDS = 4


@dataclass(frozen=True)
class Split:
    """One fold of a subject's score, with the folds that choose a method for it.

    Each of the `inner` folds is tested by a fit that also leaves out `unseen`, which has at least
    the trials of `outer`.
    """

    subject: str
    outer: Fold
    unseen: Fold
    inner: Sequence[Fold]


def within_subject(subject: str, prepared: Sequence[PreparedRecording]) -> list[Split]:
    """Leave out each recording in turn, or each block of a single recording."""
    folds = validation.outer_folds(prepared)
    if len(prepared) == 2:
        return [Split(subject, f, f, _blocks(prepared, 1 - at)) for at, f in enumerate(folds)]
    return [Split(subject, f, f, _merged([o for o in folds if o is not f])) for f in folds]


def on_test_recordings(
    subject: str, prepared: Sequence[PreparedRecording], training: int
) -> list[Split]:
    """Train on the first `training` recordings, which also choose a method. Test on the rest."""
    names = [each.name for each in prepared]
    test = of_recordings(", ".join(names[training:]), range(training, len(names)), len(names))
    inner = _merged(by_recording(names)[:training]) if training > 1 else _blocks(prepared, 0)
    return [Split(subject, test, test, inner)]


def across_subjects(owners: Sequence[str]) -> list[Split]:
    """Leave out each subject in turn. `owners` names the subject of each recording.

    The subjects are joined into a few groups, and a subject's method is chosen by the other groups.
    So the choices cost six more fits, however many subjects there are.
    """
    folds = [
        of_recordings(name, [at for at, each in enumerate(owners) if each == name], len(owners))
        for name in dict.fromkeys(owners)
    ]
    groups, splits = _merged(folds), []
    for fold in folds:
        own = next(group for group in groups if group.holds(owners.index(fold.name), 1))
        others = [group for group in groups if group is not own]
        splits.append(Split(fold.name, fold, own, others if len(others) > 1 else []))
    return splits


def _blocks(prepared: Sequence[PreparedRecording], at: int) -> list[Fold]:
    """Cut one of the recordings into blocks, or into none if it has too few trials."""
    try:
        return validation.blocks_of(prepared[at], at, len(prepared))
    except InputError:
        return []


def _merged(folds: list[Fold]) -> list[Fold]:
    """Join neighbouring folds, so that many recordings do not cost the square of their number."""
    groups = np.array_split(np.arange(len(folds)), min(_INNER_FOLDS, len(folds)))
    return [functools.reduce(operator.or_, (folds[at] for at in group)) for group in groups]
