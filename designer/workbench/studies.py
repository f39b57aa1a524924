"""Making and changing studies, as plain data."""

from dataclasses import replace
from typing import Any

from ...runtime import (
    Box,
    BoxEntry,
    Classifier,
    Job,
    Kind,
    Scenario,
    Source,
    Study,
    box_types,
    check,
)
from ...runtime.box.trainable import Scorer
from ...runtime.scenario.paths import rebased
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.study.format import Changes, Subject
from ...runtime.study.recordings import subject_name
from ...runtime.study.variants import scored_from

USUAL = "motor-imagery-methods"


def study_of(job: Job | None) -> Study:
    """Every classifier in the place of the job's own; or the usual study, if that suits."""
    usual = Study.load(USUAL)
    classifiers = (
        [b for b in boxes_of_role(job.scenario, Classifier) if "/" not in b] if job else []
    )
    if job is None or not classifiers or _graph(job.scenario) == _graph(usual.base()):
        return with_job(usual, replace(job, scenario=usual.base())) if job else usual
    base = rebased(job.scenario, None)
    study = Study(name=f"Methods for {base.name}", scenario=base.to_data())
    kinds = [kind for kind in stand_ins(base, classifiers[-1]) if "signal" in kind.inputs]
    kinds = [kind for kind in kinds if _works_as_it_comes(base, classifiers[-1], kind)]
    return varied(with_job(study, job), classifiers[-1], by_type(base, classifiers[-1], kinds))


def _works_as_it_comes(scenario: Scenario, box: str, kind: type[Box]) -> bool:
    """Return False if the type's default settings cannot work in the place of the box."""
    if scenario.boxes[box].type == kind.name:
        return True
    problems = check(scenario.with_box(box, BoxEntry(type=kind.name)))
    return not any(p.box == box and p.setting and p.level == "error" for p in problems)


def _graph(scenario: Scenario) -> object:
    return {box: entry.but(position=None) for box, entry in scenario.boxes.items()}, scenario.links


def deciding(scenario: Scenario) -> list[str]:
    """The boxes that a score depends on, bar the sources."""
    feeding = scored_from(scenario) - {
        *boxes_of_role(scenario, Source),
        *boxes_of_role(scenario, Scorer),
    }
    return [box for box, e in scenario.boxes.items() if box in feeding and e.type in box_types()]


def stand_ins(scenario: Scenario, box: str) -> list[type[Box]]:
    """The types of the box's category that need no setting, and take what it takes."""
    own = box_types()[scenario.boxes[box].type]

    def takes(kind: type[Box]) -> set[Kind]:
        return {port.kind for port in kind.inputs.values()} - {Kind.STATES}

    return [
        kind
        for kind in box_types().values()
        if kind.category == own.category
        and not issubclass(kind, Scorer)
        and takes(kind) & takes(own)
        and not any(field.is_required() for field in kind.Settings.model_fields.values())
    ]


def by_type(scenario: Scenario, box: str, kinds: list[type[Box]]) -> dict[str, Changes]:
    own = scenario.boxes[box].type
    return {k.title: {} if k.name == own else {box: {"type": k.name}} for k in kinds}


def by_value(box: str, setting: str, values: dict[str, Any]) -> dict[str, Changes]:
    """`values` are by their text."""
    words = setting.replace("_", " ")
    return {f"{words} {text}": {f"{box}.{setting}": value} for text, value in values.items()}


def varied(study: Study, what: str, alternatives: dict[str, Changes]) -> Study:
    """Every method is crossed with the alternatives, which take the place of any for `what`."""
    grids = []
    for grid in study.grids or [{}]:
        kept = {
            name: choice
            for name, choice in grid.items()
            if name != what and not any(what in changes for changes in choice.values())
        }
        if (new := kept | {what: alternatives}) not in grids:
            grids.append(new)
    return study.but(grids=tuple(grids), skip=())


def with_job(study: Study, job: Job) -> Study:
    """Write the job's recordings, classes and changes to the base into the study."""
    if job.scenario != study.base():
        study = study.but(scenario=rebased(job.scenario, None).to_data())
    if job.inputs:
        files = tuple(path.absolute().as_posix() for path in job.inputs)
        subject = Subject(recordings=files, reading=dict(job.reading))
        study = study.but(subjects={subject_name([path.stem for path in job.inputs]): subject})
    return study.but(classes=job.classes or study.classes)
