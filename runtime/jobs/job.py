"""Jobs: a scenario with the data and model that it is to be run, trained or evaluated on."""

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..acquisition.feed import Description, Feed
from ..box.box import Context
from ..box.roles import Source
from ..box.trainable import Trainable
from ..engine.model import SUFFIX, Model
from ..engine.plan import Plan, make_plan
from ..scenario.approval import Permission, approve, pending, require
from ..scenario.data import BoxEntry, Link
from ..scenario.expansion import expanded
from ..scenario.replace_source import boxes_of_role, replace_source, with_recording
from ..scenario.scenario import RUN_RECORDING, RUN_SCENARIO, Scenario
from ..streams.figures import Figure
from ..streams.fingerprints import alike
from ..support.errors import InputError, Problem
from ..support.files import file_stem, unused
from .inputs import FIRST, sort_inputs

Report = Callable[[Problem], None]


@dataclass(frozen=True)
class Job:
    """A scenario with its data. `inputs` stand in for the source; `classes` name their markers.

    Files are written under `out`, or else beside the scenario. `duration` overrides the
    scenario's. Warnings go to `report`. `reading` has file source settings for the inputs, such as
    a rate that they do not state. `devices`, `feeds` and `watch` are as in `Context`. `trust`
    approves what a scenario from elsewhere can do. `allow_same` accepts, with a warning, two
    recordings that seem to be the same. An input may also be an MNE Raw, a run's folder, a
    device's address such as `lsl:NAME`, or `BOX=…` for another source than the first. Devices and
    those others become `sources`, by box id or "" for the first. `record` keeps a run in a folder
    of its own under `out`. `added` has boxes that a run puts in, with the links into each.
    With `top_up`, training and calibrating adapt the `model`, and do not start afresh.

    With a `participant`, a run is recorded as that person's next visit in the study folder `out`,
    with the `note`. Their own model and settings come back unless it starts `afresh`, but a given
    `model` and the `chosen_settings`, each as `box.setting`, are left as they are.
    """

    scenario: Scenario
    inputs: tuple[Path, ...] = ()
    classes: tuple[str, ...] | None = None
    model: Model | None = None
    out: Path | None = None
    duration: float | None = None
    report: Report = Context.report
    reading: Mapping[str, Any] = field(default_factory=dict)
    devices: Mapping[str, Description] = field(default_factory=dict)
    feeds: Mapping[str, Feed] = field(default_factory=dict)
    watch: Callable[[str, float, Sequence[Figure]], None] = Context.watch
    trust: bool = False
    allow_same: bool = False
    sources: Mapping[str, BoxEntry] = field(default_factory=dict)
    record: bool = False
    added: Mapping[str, tuple[BoxEntry, tuple[Link, ...]]] = field(default_factory=dict)
    runs: Path | None = None  # Where recorded runs go, if not under `out`.
    top_up: bool = False
    participant: str | None = None
    note: str = ""
    afresh: bool = False
    chosen_settings: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        files, sources = sort_inputs(self.scenario, self.inputs)
        object.__setattr__(self, "inputs", files)
        object.__setattr__(self, "sources", {**self.sources, **sources})
        if files and FIRST in self.sources:
            raise InputError("A source plays recordings or a device, not both. Give one of them.")

    @property
    def fits(self) -> bool:
        """Whether an evaluation fits the boxes in each fold, or else tests the model as it is."""
        return self.top_up or not self.model

    def to_train(self) -> "Job":
        """Return the job without its model, unless that is to be topped up."""
        job = self.with_saved_model() if self.top_up else replace(self, model=None)
        if self.top_up and not job.model:
            raise InputError("There is no model to top up. Give one, or train afresh.")
        return job

    def played(self) -> Scenario:
        """Return the scenario with the first recording, or the device, in its source's place."""
        scenario = self.scenario
        if self.inputs:
            scenario = with_recording(scenario, self.inputs[0], self.reading)
        for box, entry in self.sources.items():
            settings = {**entry.settings, **(self.reading if box == FIRST else {})}
            scenario = replace_source(scenario, entry.but(settings=settings), box)
        return scenario

    def unapproved(self) -> list[Permission]:
        """List the scenario's permissions that the user has yet to approve."""
        waits = self.scenario.foreign and not self.trust
        if not waits:
            return []
        played = expanded(self.played())
        return pending(self.scenario, played.only(played.boxes.keys() - self._chosen()))

    def _chosen(self) -> set[str]:
        first = boxes_of_role(self.scenario, Source)[:1] if FIRST in self.sources else []
        return {*first, *self.sources, *self.added}

    def require_trust(self) -> None:
        if self.trust:
            approve(self.scenario, replace(self, trust=False).unapproved())
        require(self.scenario, self.unapproved())

    def each_input(self) -> list["Job"]:
        """Split the job into one job for each recording."""
        return [replace(self, inputs=(path,)) for path in self.inputs] or [self]

    def with_saved_model(self) -> "Job":
        """Return the job with the model that its scenario names, unless it has a model already."""
        if self.model or not self.scenario.model:
            return self
        return replace(self, model=Model.load(self.scenario.folder / self.scenario.model))

    def plan(self, take: int = 0, previous: Plan | None = None, like: Plan | None = None) -> Plan:
        """Plan the first recording, with its channels ordered as in the plan that it is `like`."""
        if self.model and self.model.simulated and self.model.recordings:
            take += 2  # The model was calibrated in a run, on the take that runs usually see.
        scenario = self.played()
        for box, (entry, links) in self.added.items():
            scenario = expanded(scenario).with_box(box, entry)
            scenario = scenario.but(links=(*scenario.links, *links))
        if self.duration is not None:
            scenario = scenario.but(duration=self.duration)
        out = self.out or scenario.folder
        context = Context(
            scenario.folder, out, self.classes or scenario.classes, take, watch=self.watch
        )
        context.feeds, context.devices, context.chosen = self.feeds, self.devices, self._chosen()
        if like:
            learners = (box for box, node in like.nodes.items() if isinstance(node.box, Trainable))
            context.channel_orders = dict(ChainMap(*map(like.lineage.mixed_channels, learners)))
        return make_plan(scenario, context, self.model, previous=previous)

    def ready_plan(self, take: int = 0, like: Plan | None = None) -> Plan:
        """Make a plan that can run, and report its warnings and notes, now and as they arise."""
        plan = self.plan(take, like=like).verified()
        plan.context.report = self.report
        for problem in plan.problems:
            if problem.level != "info" or problem.box in plan.nodes:
                self.report(problem)
        if self.classes and not recordings(plan) and (not plan.live_sources or is_scheduled(plan)):
            message = "The classes' markers are not used: there is no recording."
            self.report(Problem(None, message, "warning"))
        if self.model and self.model.simulated and plan.live_sources and not is_simulated(plan):
            message = (
                "The model was trained on simulated data, and will not fit a person. Calibrate."
            )
            self.report(Problem(None, message, "warning"))
        trained_on = self.model.recordings if self.model else {}
        for fingerprint, name in recordings(plan).items():
            if any(alike(fingerprint, each) for each in trained_on):
                message = f"The model was trained on {name}, so any score on it is too high."
                self.report(Problem(None, message, "warning"))
        return plan


def recordings(plan: Plan) -> dict[str, str]:
    """Return the names of the recordings that a plan plays, by fingerprint."""
    played = (node.clock.recorded for node in plan.nodes.values())
    return {recorded.fingerprint: recorded.name for recorded in played if recorded}


def is_simulated(plan: Plan) -> bool:
    sources = [node.box for node in plan.nodes.values() if isinstance(node.box, Source)]
    return all(source.simulated for source in (*sources, *plan.live_sources))


def is_scheduled(plan: Plan) -> bool:
    """Whether the cues follow a box's own schedule, and not a source's markers."""
    return any(getattr(node.box, "schedules_cues", False) for node in plan.nodes.values())


def data_name(plan: Plan) -> str:
    """Name the data that a plan plays, for messages."""
    fallback = "simulated data" if is_simulated(plan) else "live data"
    return ", ".join(recordings(plan).values()) or fallback


def default_model_file(job: Job) -> Path:
    """Choose where a new model goes: the file that the scenario names, or else a new file."""
    scenario = job.scenario
    is_kept_run = scenario.path == scenario.folder / RUN_SCENARIO and (
        (scenario.folder / RUN_RECORDING).exists()
    )
    if scenario.model and not job.out and not scenario.is_bundle and not is_kept_run:
        return scenario.folder / scenario.model
    stem = scenario.path.stem if scenario.path else file_stem(scenario.name)
    return unused((job.out or scenario.folder) / f"{stem}{SUFFIX}")
