"""Learning a prior from many people's recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...runtime import Examples, InputError, Job
from ...runtime.toolkit import Progress, abridged, alike, examples_for, label_key, no_progress
from ..formats.prior import Prior
from .prior import PriorClassifier, trial_means


@dataclass(frozen=True)
class RecordedTrials:
    """The mean features of one recording's trials, and the box that was given them."""

    name: str
    fingerprint: str
    box: PriorClassifier
    means: Examples


def read_trials(
    job: Job, strength: float = 0.4, mirror: bool | None = None, progress: Progress = no_progress
) -> list[RecordedTrials]:
    """Play each recording up to the scenario's classifier, which is set to start from nothing.

    `strength` and `mirror` are its settings. By default it mirrors the classes left and right.
    """
    names = [box for box, entry in job.scenario.boxes.items() if entry.type == PriorClassifier.name]
    if len(names) != 1:
        raise InputError(f"{job.scenario.name} needs one box of the type {PriorClassifier.name}.")
    if not job.inputs:
        raise InputError("A prior is learned from recordings. Name some.")
    scenario, (name,) = job.scenario, names
    for setting, value in {"prior": "none", "file": None, "strength": strength}.items():
        scenario = scenario.with_setting(name, setting, value)
    if mirror is None:
        first = replace(job, scenario=scenario, model=None).plan().verified().nodes[name].box
        assert isinstance(first, PriorClassifier)
        mirror = sorted(map(label_key, first.classes)) == ["left", "right"]
    job = replace(job, scenario=scenario.with_setting(name, "mirror", mirror), model=None)
    read: list[RecordedTrials] = []
    for each in job.each_input():
        progress("Reading recordings", len(read) / len(job.inputs))
        box, examples, played = examples_for(each, name)
        assert isinstance(box, PriorClassifier)
        ((fingerprint, file),) = played.items()
        if read and box.axes != read[0].box.axes:
            raise InputError(
                f"{file} has other channels than {read[0].name}. Pick those that all recordings "
                "have with --channels."
            )
        same = (other.name for other in read if alike(fingerprint, other.fingerprint))
        if not job.allow_same and (other := next(same, None)):
            raise InputError(f"{other} and {file} are the same recording. Give each once.")
        read.append(RecordedTrials(file, abridged(fingerprint), box, trial_means(examples)))
    return read


def fit_prior(recordings: Sequence[RecordedTrials]) -> Prior:
    box, labels = recordings[0].box, np.concatenate([each.means.labels for each in recordings])
    rows = np.vstack([each.means.values for each in recordings])
    weights = box.fit_rows(Examples(rows, labels, np.arange(len(rows)), box.classes))["weights"]
    shape = len(weights), *(len(axis.ticks) for axis in box.axes)
    fingerprints = tuple(each.fingerprint for each in recordings)
    return Prior(box.classes, box.axes, weights.reshape(shape), recordings=fingerprints)


def check_prior_target(path: Path) -> None:
    """Raise if the path holds a file that is not a prior."""
    try:
        if path.exists():
            Prior.load(path)
    except InputError:
        raise InputError(f"{path}: exists and is not a prior. Choose another name.") from None
