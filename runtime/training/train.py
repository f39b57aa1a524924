"""Training and evaluating a job."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..box.trainable import Examples, Scorer, Trainable
from ..engine.model import Model
from ..engine.model_check import describe_fit, difference, is_stale
from ..engine.plan import Plan
from ..jobs.job import Job, Report, data_name, is_simulated, recordings
from ..metrics.verdict import assessed
from ..streams.fingerprints import alike
from ..support.errors import InputError, Problem
from ..support.progress import Progress, no_progress, part_of
from . import cross_validation as validation
from .fitting import examples_of, trainables
from .folds import by_recording
from .preparation import PreparedRecording, prepare
from .screening import screen_recordings


def train(job: Job, progress: Progress = no_progress, score: bool = True) -> Model:
    """Fit the scenario on the job's recordings. The model carries its cross-validated score."""
    return fit_and_score(_prepare(job.to_train(), progress), job.report, progress, score)


def evaluate(job: Job, progress: Progress = no_progress) -> dict[str, Any]:
    """Test the job's model or, if it has none, cross-validate."""
    prepared = _prepare(job, progress)
    plan = prepared[0].plan
    confounded = _warn_of_confound(prepared, job.report)
    if trainables(plan) and job.fits:
        return _cross_validate(prepared, progress, confounded)
    judge, folds = validation.judge_of(plan), by_recording([each.name for each in prepared])
    works = [validation.run_refitted([each], None)[0] for each in prepared]
    score = validation.summarise(
        judge, folds, [validation.decide(prepared, works, f) for f in folds]
    )
    return assessed(
        {
            **score,
            "method": "tested without refitting",
            "simulated": is_simulated(plan),
            "confounded": confounded,
            "seen_in_training": _seen_in_training(prepared),
        }
    )


def fit_and_score(
    prepared: list[PreparedRecording], report: Report, progress: Progress, score: bool = True
) -> Model:
    """Fit every trainable box on all the recordings, and cross-validate if `score` is set."""
    plan, boxes = prepared[0].plan, {}
    if not trainables(plan):
        raise InputError(f"{plan.scenario.name} has no box that learns, so nothing to train.")
    progress("Fitting", 0)
    validation.run_refitted(prepared, [()] * len(prepared), progress)
    for node in trainables(plan):
        assert isinstance(node.box, Trainable) and node.box.parameters is not None
        boxes[node.id] = describe_fit(node, plan.lineage, node.box.parameters)
        # Topping up keeps what was learned under the old settings, so a stale model stays stale.
        earlier = plan.model.boxes.get(node.id) if plan.model else None
        if earlier and is_stale(earlier, node.id, plan.lineage):
            boxes[node.id] = replace(boxes[node.id], digest=earlier.digest)
    used = {key: name for each in prepared for key, name in recordings(each.plan).items()}
    used |= plan.model.recordings if plan.model else {}
    simulated = is_simulated(plan) or bool(plan.model and plan.model.simulated)
    model = Model(boxes, used, simulated=simulated, inputs=plan.screened)
    confounded = _warn_of_confound(prepared, report)
    if not score or validation.judged_node(plan) is None:
        return model
    try:
        return replace(model, score=_cross_validate(prepared, progress, confounded))
    except InputError as error:
        report(Problem(None, f"The model has no score: {error}", "warning"))
        return model


def examples_for(job: Job, box: str) -> tuple[Trainable, Examples, dict[str, str]]:
    """Return a box, its examples from the job's one recording, and that recording's fingerprint."""
    (prepared,) = _prepare(job, no_progress)
    node, *others = trainables(prepared.plan)
    if others or node.id != box:
        raise InputError(f"{box} must be the only box of {job.scenario.name} that learns.")
    assert isinstance(node.box, Trainable)
    node.start(prepared.streams)
    examples = examples_of([node], [node.gather(final=True)], [prepared.streams], [()])
    return node.box, examples, recordings(prepared.plan)


def training_plans(job: Job, each: Sequence[Job] = (), skip_unlabelled: bool = False) -> list[Plan]:
    """Make a plan for each recording, and check that they can be trained or tested on together.

    `each` has a job for each recording, if they are not all read alike. With `skip_unlabelled`, a
    recording that has no classes to learn from gets no plan, and is no error.
    """
    # Simulated training data is another take than the one that runs and tests see.
    first, *others = each or job.each_input()
    plan = first.ready_plan(take=0 if job.model else 1)
    if live := plan.live_sources:
        raise InputError(
            f"{live[0].id}: is a device, so there is nothing recorded to train or test on. Give "
            "recordings, or calibrate in a run.",
            live[0].id,
        )
    if not any(isinstance(node.box, Trainable | Scorer) for node in plan.nodes.values()):
        raise InputError(f"{job.scenario.name} has no box that learns or scores. Add a classifier.")
    plans = [plan, *(other.ready_plan(plan.context.take, like=plan) for other in others)]
    _check_distinct(job, plans)
    for other, node in itertools.product(plans[1:], trainables(plan)):
        fits = (describe_fit(one.nodes[node.id], one.lineage, {}) for one in (plan, other))
        if reason := difference(*fits):
            raise InputError(
                f"{node.id}: {data_name(other)} cannot join {data_name(plan)}, which would have it "
                f"fitted {reason}. Use recordings that match, or pick channels on a link.",
                node.id,
            )
    if job.fits:
        plans = _labelled(plans, job.report if skip_unlabelled else None)
        job.require_trust()
        screen_recordings(plans, job.report)
    return plans


def _labelled(plans: list[Plan], report: Report | None) -> list[Plan]:
    """Return the plans whose recordings have classes, and `report` the others or else raise."""
    kept, faults = [], []
    for plan in plans:
        reasons = (node.box.why_unlabelled() for node in plan.nodes.values())
        if reason := next(filter(None, reasons), None):
            faults.append(f"{data_name(plan)} cannot be trained on or scored: {reason}.")
        else:
            kept.append(plan)
    if faults and not (kept and report):
        raise InputError(
            f"{faults[0]} Use the recording of a calibration, or play this one with a model."
        )
    for fault in faults:
        assert report
        report(Problem(None, f"{fault} It is left out.", "warning"))
    return kept


def _prepare(job: Job, progress: Progress) -> list[PreparedRecording]:
    plans = training_plans(job, skip_unlabelled=True)
    job.require_trust()
    return [prepare(plan, progress) for plan in plans]


def _warn_of_confound(prepared: list[PreparedRecording], report: Report) -> bool:
    """Warn if class and time cannot be told apart, and return whether that is so."""
    if warning := validation.confound_in(prepared):
        report(Problem(None, warning, "warning"))
    return bool(warning)


def _cross_validate(
    prepared: list[PreparedRecording], progress: Progress, confounded: bool
) -> dict[str, Any]:
    judge, folds = validation.judge_of(prepared[0].plan), validation.outer_folds(prepared)
    results = []
    for done, fold in enumerate(folds):
        within = part_of(progress, done, len(folds), "Cross-validating")
        within("", 0)
        results.append(validation.run_fold(prepared, fold, within))
    progress("Cross-validating", 1)
    score = {
        **validation.summarise(judge, folds, results),
        "method": validation.method_name(len(prepared)),
        "simulated": is_simulated(prepared[0].plan),
    }
    return assessed(
        {**score, "confounded": confounded, "seen_in_training": _seen_in_training(prepared)}
    )


def _seen_in_training(prepared: list[PreparedRecording]) -> bool:
    """Whether a prior, or the model that is tested or topped up, has learned from a recording."""
    plan = prepared[0].plan
    boxes = (node.box for node in plan.nodes.values() if isinstance(node.box, Trainable))
    learned = [key for box in boxes for key in box.initial_recordings]
    learned += plan.model.recordings if plan.model else ()
    tested = (key for each in prepared for key in recordings(each.plan))
    pairs = itertools.product(tested, learned)
    return any(itertools.starmap(alike, pairs))


def _check_distinct(job: Job, plans: list[Plan]) -> None:
    played = [next(iter(recordings(plan).items()), None) for plan in plans]
    for (one, name), (other, other_name) in itertools.combinations(filter(None, played), 2):
        if alike(one, other):
            same = f"{name} and {other_name} are the same recording, which makes a score too high."
            if not job.allow_same:
                raise InputError(f"{same} Give each once or, if they do differ, use --allow-same.")
            job.report(Problem(None, same, "warning"))
