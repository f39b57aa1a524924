"""Jobs: a scenario with the data and model that it is to be run, trained or evaluated on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..acquisition.feed import Description, Feed
from ..box.box import Context
from ..box.roles import Source
from ..box.trainable import Scorer
from ..engine.model import SUFFIX, Model
from ..engine.plan import Plan, make_plan
from ..scenario.approval import Power, approve, pending, require
from ..scenario.replace_source import with_recording
from ..scenario.scenario import Scenario
from ..streams.csv_text import csv_bytes
from ..streams.figures import Figure, as_table
from ..streams.fingerprints import alike
from ..support.errors import InputError, Problem
from ..support.files import file_stem, unused, write_atomically
from ..training import cross_validation, fitting
from ..training.fitting import Material, Progress, no_progress
from .mne_raw import as_file

Report = Callable[[Problem], None]


def _ignore(problem: Problem) -> None:
    pass


@dataclass(frozen=True)
class Job:
    """Each of `inputs` stands in for the source, and `classes` name its markers for the classes.

    Files are written under `out`, or else beside the scenario. `duration` overrides the
    scenario's. Warnings go to `report`. `reading` has file source settings for the inputs, such as
    a rate that they do not state. `devices`, `feeds` and `watch` are as in `Context`. `trust`
    approves what a scenario from elsewhere can do. An input may also be an MNE Raw.
    """

    scenario: Scenario
    inputs: tuple[Path, ...] = ()
    classes: tuple[str, ...] | None = None
    model: Model | None = None
    out: Path | None = None
    duration: float | None = None
    report: Report = _ignore
    reading: Mapping[str, Any] = field(default_factory=dict)
    devices: Mapping[str, Description] = field(default_factory=dict)
    feeds: Mapping[str, Feed] = field(default_factory=dict)
    watch: Callable[[str, float, Sequence[Figure]], None] = Context.watch
    trust: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "inputs", tuple(map(as_file, self.inputs)))

    def played(self) -> Scenario:
        """The scenario with the first recording in the place of its source."""
        if not self.inputs:
            return self.scenario
        return with_recording(self.scenario, self.inputs[0], self.reading)

    def unapproved(self) -> list[Power]:
        """What it would do that the user has yet to approve."""
        waits = self.scenario.foreign and not self.trust
        return pending(self.scenario, self.played()) if waits else []

    def require_trust(self) -> None:
        if self.trust:
            approve(self.scenario, replace(self, trust=False).unapproved())
        require(self.scenario, self.unapproved())

    def each_input(self) -> list["Job"]:
        """A job per recording."""
        return [replace(self, inputs=(path,)) for path in self.inputs] or [self]

    def with_saved_model(self) -> "Job":
        """With the model that the scenario names, unless it has one already."""
        if self.model or not self.scenario.model:
            return self
        return replace(self, model=Model.load(self.scenario.folder / self.scenario.model))

    def plan(self, take: int = 0, previous: Plan | None = None) -> Plan:
        """The plan for the first recording, with any problems in it."""
        scenario = self.played()
        if self.duration is not None:
            scenario = scenario.but(duration=self.duration)
        out = self.out or scenario.folder
        context = Context(
            scenario.folder, out, self.classes or scenario.classes, take, watch=self.watch
        )
        context.feeds, context.devices = self.feeds, self.devices
        return make_plan(scenario, context, self.model, previous=previous)

    def ready_plan(self, take: int = 0) -> Plan:
        """A plan that can run. Its warnings are reported, and so will later ones be."""
        plan = self.plan(take).verified()
        plan.context.report = self.report
        for problem in plan.problems:
            if problem.level != "info":
                self.report(problem)
        if self.classes and not fitting.recordings(plan) and not plan.live_sources:
            self.report(
                Problem(
                    None, "The classes' markers are not used: there is no recording.", "warning"
                )
            )
        trained_on = self.model.recordings if self.model else {}
        for fingerprint, name in fitting.recordings(plan).items():
            if any(alike(fingerprint, each) for each in trained_on):
                message = f"The model was trained on {name}, so any score on it is too high."
                self.report(Problem(None, message, "warning"))
        return plan


def is_simulated(plan: Plan) -> bool:
    sources = [node.box for node in plan.nodes.values() if isinstance(node.box, Source)]
    return not plan.live_sources and all(source.simulated for source in sources)


def train(job: Job, progress: Progress = no_progress, score: bool = True) -> Model:
    """Fit the scenario on the job's recordings. The model carries its cross-validated score."""
    return fit_and_score(
        _materials(replace(job, model=None), progress), job.report, progress, score
    )


def fit_and_score(
    materials: list[Material], report: Report, progress: Progress, score: bool = True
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


def _materials(job: Job, progress: Progress) -> list[Material]:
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


def data_name(plan: Plan) -> str:
    """What a plan plays, for messages."""
    fallback = "simulated data" if is_simulated(plan) else "live data"
    return ", ".join(fitting.recordings(plan).values()) or fallback


def baseline_of(job: Job) -> Job | None:
    """The same job for the scenario's baseline, which a model of the scenario cannot test."""
    name, folder = job.scenario.baseline, job.scenario.folder
    if name is None or job.model:
        return None
    other = Scenario.load(folder / name if (folder / name).is_file() else name)
    return replace(job, scenario=other, trust=False)


def export_learned(job: Job, folder: Path) -> list[Path]:
    """Write the figures of what the job's model has learned, as new CSV files."""
    paths = []
    for node in fitting.trainables(job.plan()):
        for figure in node.box.figures():
            paths.append(unused(folder / f"{file_stem(f'{node.id} {figure.title}')}.csv"))
            write_atomically(paths[-1], csv_bytes(as_table(figure)))
    return paths


def default_model_file(job: Job) -> Path:
    """Where a new model goes: the file that the scenario names, or else a new one."""
    scenario = job.scenario
    if scenario.model and not job.out and not scenario.is_bundle:
        return scenario.folder / scenario.model
    stem = scenario.path.stem if scenario.path else file_stem(scenario.name)
    return unused((job.out or scenario.folder) / f"{stem}{SUFFIX}")
