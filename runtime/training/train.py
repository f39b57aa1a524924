"""Training a job."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..box.trainable import Scorer
from ..engine.model import Model
from ..engine.plan import Plan
from ..jobs.job import Job, Report, data_name, is_simulated
from ..streams.csv_text import csv_bytes
from ..streams.figures import as_table
from ..support.errors import InputError, Problem
from ..support.files import file_stem, unused, write_atomically
from ..support.progress import Progress, no_progress
from . import cross_validation, fitting
from .fitting import PreparedRecording


def train(job: Job, progress: Progress = no_progress, score: bool = True) -> Model:
    """Fit the scenario on the job's recordings. The model carries its cross-validated score."""
    return fit_and_score(
        _materials(replace(job, model=None), progress), job.report, progress, score
    )


def fit_and_score(
    materials: list[PreparedRecording], report: Report, progress: Progress, score: bool = True
) -> Model:
    plan = materials[0].plan
    if not fitting.trainables(plan):
        raise InputError(f"{plan.scenario.name} has no box that learns, so nothing to train.")
    progress("Fitting", 0)
    model = replace(fitting.fit(materials, progress), simulated=is_simulated(plan))
    if not score or cross_validation.judged_node(plan) is None:
        return model
    try:
        result = cross_validation.cross_validate(materials, progress)
    except InputError as error:
        report(Problem(None, f"The model has no score: {error}", "warning"))
        return model
    return replace(model, score={**result, "simulated": model.simulated})


def evaluate(job: Job, progress: Progress = no_progress) -> dict[str, Any]:
    """Test the job's model or, if it has none, cross-validate."""
    materials = _materials(job, progress)
    if job.model:
        result = cross_validation.test(materials)
    else:
        result = cross_validation.cross_validate(materials, progress)
    return {**result, "simulated": is_simulated(materials[0].plan)}


def _materials(job: Job, progress: Progress) -> list[PreparedRecording]:
    job.plan().verified()
    job.require_trust()
    return [
        fitting.collect(data_name(plan), plan, plan.scenario.duration, progress)
        for plan in training_plans(job)
    ]


def training_plans(job: Job) -> list[Plan]:
    """A plan for each recording, all fit to be trained or tested on."""
    # Simulated training data is another take than the one that runs and tests see.
    plans = [each.ready_plan(take=0 if job.model else 1) for each in job.each_input()]
    if live := plans[0].live_sources:
        raise InputError(
            f"{live[0].id}: is a device, so there is nothing recorded to train or test on. Give "
            "recordings, or calibrate in a run.",
            live[0].id,
        )
    fitting.check_distinct(plans)
    nodes = plans[0].nodes.values()
    if not fitting.trainables(plans[0]) and not any(isinstance(n.box, Scorer) for n in nodes):
        raise InputError(f"{job.scenario.name} has no box that learns or scores. Add a classifier.")
    return plans


def export_learned(job: Job, folder: Path) -> list[Path]:
    """Write the figures of what the job's model has learned, as new CSV files."""
    paths = []
    for node in fitting.trainables(job.plan()):
        for figure in node.box.figures():
            paths.append(unused(folder / f"{file_stem(f'{node.id} {figure.title}')}.csv"))
            write_atomically(paths[-1], csv_bytes(as_table(figure)))
    return paths
