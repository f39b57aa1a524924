"""What comes back at a participant's next visit: their model and their settings."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..box.registry import box_types
from ..box.settings import read_settings
from ..engine.model import SUFFIX, Model
from ..jobs.job import Job, is_simulated
from ..scenario.approval import may_have_permissions
from ..scenario.data import BoxEntry, box_of, port_of
from ..scenario.expansion import expanded
from ..scenario.scenario import Scenario
from ..support.errors import Problem
from .study_folder import StudyFolder


@dataclass(frozen=True)
class Carried:
    """The `settings`, by `box.setting`, that visit `number` left, and the newest own model."""

    number: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    model: Path | None = None


def study_of(job: Job) -> StudyFolder:
    return StudyFolder(job.runs or job.out or job.scenario.folder)


def carried(job: Job) -> Carried:
    """Find what the job's participant brings from earlier visits with the same scenario.

    Nothing passes between a simulation and a person.
    """
    if job.participant is None or job.afresh:
        return Carried()
    study = study_of(job)
    visits = study.visits(study.code(job.participant), lambda text: _warn(job, text))
    visits = [visit for visit in visits if visit.scenario == job.scenario.name]
    if visits:
        simulated = is_simulated(replace(job, model=None).plan())
        visits = [visit for visit in visits if visit.simulated == simulated]
    if not visits:
        return Carried()
    # Within a visit, a model that was calibrated is newer than the one that it started with.
    models = (
        max(found, key=lambda path: (len(path.name), path.name))
        for visit in reversed(visits)
        if (found := list(visit.folder.glob(f"[!.]*{SUFFIX}")))
    )
    return Carried(visits[-1].number, visits[-1].settings, next(models, None))


def is_carried(entry: BoxEntry) -> bool:
    """Whether a box's settings may pass from one visit to the next.

    A study folder is only data and needs no approval, so it has no say over a box that can press
    keys, reach a device or the network, run a script or write a file.
    """
    return entry.type in box_types() and not may_have_permissions(box_types()[entry.type])


def resumed(job: Job, own: Carried, wants_model: bool) -> Job:
    """Give the job the participant's own settings and model, except those chosen for this run."""
    scenario, played, applied = job.scenario, expanded(job.played()), []
    for address, value in own.settings.items():
        box, name = box_of(address), port_of(address)
        entry = played.boxes.get(box)
        if address in job.chosen_settings or entry is None or not is_carried(entry):
            continue
        kind = box_types()[entry.type].Settings
        if name not in kind.model_fields:
            continue
        faults = read_settings(kind, {**entry.settings, name: value})[1]
        if reasons := [why for setting, why in faults if setting == name]:
            _warn(job, f"{address} from visit {own.number} is not used: {reasons[0]}")
            continue
        scenario = with_setting(scenario, box, name, value)
        applied.append(f"{address} = {json.dumps(value, ensure_ascii=False)}")
    if applied:
        job.report(Problem(None, f"From visit {own.number}: {', '.join(applied)}.", "info"))
    job = replace(job, scenario=scenario)
    if own.model and wants_model and not job.model:
        job.report(Problem(None, f"Using the participant's own model, {own.model}.", "info"))
        job = replace(job, model=Model.load(own.model))
    return job


def with_setting(scenario: Scenario, box: str, name: str, value: Any) -> Scenario:
    """Change a setting, opening the scenario's groups if the box is within one."""
    return (scenario if box in scenario.boxes else expanded(scenario)).with_setting(
        box, name, value
    )


def changed_settings(before: Scenario, after: Scenario) -> frozenset[str]:
    """List as `box.setting` what differs, with groups opened and parameters filled in."""
    old = expanded(before).boxes
    return frozenset(
        f"{box}.{name}"
        for box, entry in expanded(after).boxes.items()
        if box in old
        for name in entry.settings.keys() | old[box].settings.keys()
        if entry.settings.get(name) != old[box].settings.get(name)
    )


def _warn(job: Job, text: str) -> None:
    job.report(Problem(None, text, "warning"))
