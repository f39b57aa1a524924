"""The document: a scenario and its model, with their history. Views only show it and edit it."""

import os
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...runtime import BoxEntry, Description, InputError, Job, Model, Problem, Scenario, Source
from ...runtime.engine.model import SUFFIX
from ...runtime.engine.model_check import STALE
from ...runtime.engine.plan import Plan
from ...runtime.jobs.inputs import FIRST
from ...runtime.jobs.job import is_simulated
from ...runtime.scenario.approval import approve, carry_over, pending
from ...runtime.scenario.data import ChosenRecordings, outermost
from ...runtime.scenario.expansion import expanded
from ...runtime.scenario.paths import rebased
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.support.files import relative_to, unused
from . import edits
from .grouping import Names, with_group_renamed
from .layout import missing_positions

_MERGE_SECONDS = 1.5


@dataclass(frozen=True)
class State:
    """One step of the history. Scenarios are immutable, so steps share what they have in common."""

    label: str
    scenario: Scenario
    model: Model | None


def _with_chosen(
    scenario: Scenario,
    inputs: tuple[Path, ...],
    classes: tuple[str, ...] | None,
    reading: dict[str, Any],
) -> Scenario:
    """Keep recordings in a scenario. Their paths are absolute until the scenario has a file."""
    files = tuple(path.absolute().as_posix() for path in inputs)
    chosen = ChosenRecordings(files=files, classes=classes, reading=reading) if files else None
    placed = rebased(
        Scenario(chosen_recordings=chosen).at(scenario.path), scenario.path and scenario.folder
    )
    return scenario.but(chosen_recordings=placed.chosen_recordings)


class Document(QObject):
    """A scenario that is being edited, with its model, its problems and its undo history.

    `inputs` are recordings that stand in for the source; the scenario keeps them as its chosen
    recordings. `sources` are headsets that stand in, as in `Job`. They are no part of the scenario
    or its history. With both, Play uses the headset and Train the recordings.
    """

    changed = Signal()
    # The prefix that a run gives the ids of these boxes. Only an opened group has one.
    prefix = ""

    def __init__(self, job: Job, unsaved: bool = False) -> None:
        super().__init__()
        self.out, self._duration = job.out, job.duration
        # Markers for the classes that were given with no recording, as for a device.
        self._classes = None if job.inputs else job.classes
        self.sources = dict(job.sources)
        if headset := self.sources.get(FIRST):
            self.sources[FIRST] = headset.but(settings={**headset.settings, **job.reading})
        if job.trust:
            approve(job.scenario, pending(job.scenario, job.played()))
        # By box id: the box's entry when its device was last seen, and what the device gave.
        self._devices: dict[str, tuple[BoxEntry, Description]] = {}
        self._load_problems: list[Problem] = []
        scenario = edits.with_positions(job.scenario, missing_positions(job.scenario))
        if job.inputs:
            scenario = _with_chosen(scenario, job.inputs, job.classes, dict(job.reading))
        elif job.classes and (chosen := scenario.chosen_recordings):
            scenario = scenario.but(chosen_recordings=chosen.but(classes=job.classes))
        self._written: Model | None = None
        if job.model is None:
            try:
                self._written = job.with_saved_model().model
            except InputError as error:
                self._load_problems.append(
                    Problem(None, f"The model was not loaded: {error}", "warning")
                )
        self._history = [State("", scenario, job.model or self._written)]
        self._at = 0
        self._saved: State | None = None if unsaved else self._history[0]
        self._merging: tuple[object, float] = None, 0
        self._checked: tuple[object, ...] | None = None
        self.model_fits = True
        self._check()

    @property
    def scenario(self) -> Scenario:
        return self._history[self._at].scenario

    @property
    def model(self) -> Model | None:
        return self._history[self._at].model

    @property
    def inputs(self) -> tuple[Path, ...]:
        chosen = self._absolute_choice()
        return tuple(Path(os.path.normpath(name)) for name in chosen.files) if chosen else ()

    @property
    def classes(self) -> tuple[str, ...] | None:
        chosen = self.scenario.chosen_recordings
        return chosen.classes if chosen else self._classes

    @property
    def reading(self) -> dict[str, Any]:
        """The file source's settings for the inputs, with absolute paths."""
        chosen = self._absolute_choice()
        return dict(chosen.reading) if chosen else {}

    @property
    def title(self) -> str:
        return self.scenario.path.stem if self.scenario.path else self.scenario.name

    @property
    def unsaved(self) -> bool:
        saved = self._saved
        return saved is None or saved.model is not self.model or saved.scenario != self.scenario

    @property
    def undo_label(self) -> str | None:
        return self._history[self._at].label if self._at else None

    @property
    def redo_label(self) -> str | None:
        return self._history[self._at + 1].label if self._at + 1 < len(self._history) else None

    def edit(self, label: str, scenario: Scenario, merge: object = None) -> None:
        """Apply an edit. Quick edits with the same `merge`, as in typing, are undone together."""
        if scenario != self.scenario:
            self._push(State(label, scenario, self.model), merge)

    def rename(self, old: str, new: str) -> None:
        renamed = edits.renamed(self.scenario, old, new)
        renamed = with_group_renamed(renamed, self.scenario.boxes[old].type, new)
        self.rearrange(f"renaming {old}", renamed, {old: new})

    def rearrange(self, label: str, scenario: Scenario, names: Names) -> None:
        """Apply an edit that gives boxes new ids, and rename them in the model too."""
        model = self.model
        if model and any(edits.new_name(box, names) != box for box in model.boxes):
            boxes = {edits.new_name(box, names): fitted for box, fitted in model.boxes.items()}
            model = replace(model, boxes=boxes)
        self._push(State(label, scenario, model))

    def drawn_as(self, box: str | None) -> str | None:
        """Return the id under which a box is drawn: its own, or that of the group around it."""
        return box if box is None or box in self.scenario.boxes else outermost(box)

    def adopt(self, model: Model, trained: Scenario) -> None:
        """Use a model that was fitted on `trained`, following any box renamed since then."""
        now, boxes = expanded(self.scenario).boxes, {}
        new = [box for box in now if box not in trained.boxes]
        for box, fitted in model.boxes.items():
            renamed = [each for each in new if now[each].type == fitted.type]
            boxes[renamed[0] if box not in now and len(renamed) == 1 else box] = fitted
        self.set_model(replace(model, boxes=boxes))

    def set_model(self, model: Model | None) -> None:
        scenario = self.scenario if model else self.scenario.but(model=None)
        self._push(State("training" if model else "forgetting the model", scenario, model))

    def set_inputs(
        self, inputs: tuple[Path, ...], classes: tuple[str, ...] | None, reading: dict[str, Any]
    ) -> None:
        self.edit("choosing recordings", _with_chosen(self.scenario, inputs, classes, reading))
        if inputs and FIRST in self.sources:
            self.set_headset(None)

    def set_headset(self, headset: BoxEntry | None) -> None:
        others = {box: entry for box, entry in self.sources.items() if box != FIRST}
        self.sources = {FIRST: headset, **others} if headset else others
        self._announce()

    def saw_device(self, box: str, entry: BoxEntry, description: Description) -> None:
        self._devices[box] = entry, description
        self.recheck()

    def undo(self) -> None:
        self._go(-1)

    def redo(self) -> None:
        self._go(1)

    def job(self, training: bool = False) -> Job:
        """Make a job: to train on every recording, or to play the last with a model that fits."""
        own = boxes_of_role(self.scenario, Source)
        inputs = self.inputs if own and (training or FIRST not in self.sources) else ()
        present = {*own, FIRST} if own and not inputs else set(own)
        sources = {box: entry for box, entry in self.sources.items() if box in present}
        model = self.model if self.model_fits and not training else None
        job = Job(
            self.scenario.but(model=None),
            inputs if training else inputs[-1:],
            self._classes if FIRST in sources else self.classes,
            model,
            self.out,
            self._duration,
            reading={} if FIRST in sources else self.reading,
            sources=sources,
        )
        boxes = expanded(job.played()).boxes if self._devices else {}
        devices = {
            box: description
            for box, (entry, description) in self._devices.items()
            if box in boxes and boxes[box].but(position=entry.position) == entry
        }
        return replace(job, devices=devices)

    def training_state(self, box: str) -> str:
        if self.model is None or box not in self.model.boxes:
            node = self.plan.nodes.get(box)
            return "uses its prior" if node and not node.waiting else "not trained"
        if box not in self.plan.nodes and self.model_fits:
            return "trained, unchecked"
        stale = any(problem.box == box and problem.message == STALE for problem in self.problems)
        return "stale model" if stale or not self.model_fits else "trained"

    def save(self, path: Path) -> None:
        """Write the scenario and, beside it, its model."""
        moved = path.absolute() != self.scenario.path
        if self.scenario.name == Scenario().name:
            self.edit("naming", self.scenario.but(name=path.stem))
        carry_over(self.scenario, self.scenario.at(path))
        history = [
            replace(s, scenario=rebased(s.scenario, path.parent).at(path)) for s in self._history
        ]
        if self.model and (moved or self.model is not self._written or not self.scenario.model):
            target = path.parent / (self.scenario.model or "")
            if moved or not self.scenario.model or not self.model.may_replace(target):
                target = unused(path.with_suffix(SUFFIX))
            self.model.save(target)
            name = relative_to(target, path.parent)
            history = [
                replace(state, scenario=state.scenario.but(model=name)) if state.model else state
                for state in history
            ]
        history[self._at].scenario.save(path)
        self._history, self._written, self._saved = history, self.model, history[self._at]
        self._merging = None, 0
        self._announce()

    def _absolute_choice(self) -> ChosenRecordings | None:
        chosen = self.scenario.chosen_recordings
        if chosen is None:
            return None
        return rebased(
            Scenario(chosen_recordings=chosen).at(self.scenario.path), None
        ).chosen_recordings

    def _push(self, state: State, merge: object = None) -> None:
        last, when = self._merging
        if merge is None or merge != last or time.monotonic() - when > _MERGE_SECONDS:
            self._at += 1
        self._history[self._at :] = [state]
        self._merging = merge, time.monotonic()
        self._announce()

    def _go(self, steps: int) -> None:
        if 0 <= self._at + steps < len(self._history):
            self._at += steps
            self._merging = None, 0
            self._announce()

    def _announce(self) -> None:
        self._check()
        self.changed.emit()

    def recheck(self) -> None:
        """Check the scenario again, since a file or a device may have changed."""
        self._checked = None
        self._announce()

    def _check(self) -> None:
        scenario = self.scenario
        boxes = [(box, vars(entry) | {"position": 0}) for box, entry in scenario.boxes.items()]
        surroundings = (
            scenario.path,
            self.model and id(self.model),
            self.inputs,
            self.classes,
            self.reading,
            self.sources,
        )
        shared = scenario.parameters, scenario.groups
        subject = surroundings, boxes, scenario.links, scenario.windows, scenario.controls, shared
        if subject == self._checked:
            return
        same = self._checked and self._checked[0] == surroundings and self.model_fits
        self._checked, self.model_fits = subject, True
        self.plan: Plan = self.job().plan(previous=self.plan if same else None)
        unfit: list[Problem] = []
        if self.model and self.model.simulated and FIRST in self.sources:
            # What was learned from a simulation must not make a person's feedback.
            without = replace(self.job(), model=None).plan()
            if not is_simulated(without):
                self.plan, self.model_fits = without, False
        if self.model and self.model_fits and self.plan.errors:
            # A model that does not fit is set aside, so that the scenario can be trained again.
            without = replace(self.job(), model=None).plan()
            unfit = [
                replace(p, level="warning") for p in self.plan.errors if p not in without.errors
            ]
            if unfit:
                self.plan, self.model_fits = without, False
        unloaded = self._load_problems if self.model is None else []
        self.problems = [*unloaded, *self.plan.problems, *unfit]
