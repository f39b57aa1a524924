"""The part of a study that shares its fits: its folds, its cells, and the trials they give."""

import copy
import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np

from ..engine.inlet import Streams
from ..engine.lineage import digest
from ..jobs.job import is_simulated
from ..metrics.trial_decisions import Judge, Trial
from ..scenario.scenario import Scenario
from ..support.errors import InputError, MindwireError, Problem, cause
from ..support.progress import Progress
from ..training import cross_validation as validation
from ..training.fitting import trainables
from ..training.folds import Fold
from ..training.preparation import PreparedRecording, prepare
from ..training.train import training_plans
from .cells import CellStore, Family, Portable, cache_key
from .format import Changes
from .measures import Judged
from .recordings import StudyRecording
from .splits import Split, across_subjects, on_test_recordings, within_subject
from .variants import method_job
from .workers import Task


class SubjectRun:
    """The fits on one subject's recordings or, to leave each subject out, on those of several.

    Call `prepare`, `keep` each task's cells, and then take the runs that `conclude` gives.
    """

    def __init__(
        self,
        name: str,
        recordings: Sequence[StudyRecording],
        study: Path | None,
        store: CellStore,
        shuffle: int | None,
    ) -> None:
        self.name, self._recordings, self._study = name, recordings, study
        self.scenarios: dict[str, Scenario] = {}
        self.judges: dict[str, Judge] = {}
        self.failures: dict[str, str] = {}
        self.splits: list[Split] = []
        self.reused = 0
        self._confounded: set[str] = set()
        self._store, self._shuffle = store, shuffle
        self._keys: dict[str, str] = {}
        self._families: dict[str, Family] = {}
        self._cells: dict[tuple[str, object], validation.FoldResult] = {}

    @property
    def outer(self) -> list[Fold]:
        return [split.outer for split in self.splits]

    @property
    def confounded(self) -> bool:
        return self.name in self._confounded

    @property
    def recordings(self) -> list[str]:
        pairs = zip(self._names, self._recordings, strict=True)
        return [name for name, each in pairs if each.subject == self.name]

    def prepare(self, methods: dict[str, Changes], progress: Progress) -> None:
        """Do the work that comes before any learning."""
        played: list[Streams] = [{} for _ in self._recordings]
        hashed: list[dict[str, str]] = [{} for _ in played]
        for name, changes in methods.items():
            try:
                job = method_job(self._recordings[0].job, changes, self._study)
                each = [replace(one.job, scenario=job.scenario) for one in self._recordings]
                plans = training_plans(job, each)
                judge = validation.judge_of(plans[0])
                prepared = [
                    prepare(plan, progress, played[at], self._seed(at))
                    for at, plan in enumerate(plans)
                ]
                portable = list(map(Portable.of, prepared))
                if not self.splits:
                    self._cut(prepared)
            except MindwireError as error:
                self.failures[name] = cause(error)
                continue
            first = [plans[0].lineage.keys[node.id] for node in trainables(plans[0])[:1]]
            self._families.setdefault("".join(first), {})[name] = portable
            self.scenarios[name], self.judges[name] = job.scenario, judge
            self._keys[name] = digest(*map(cache_key, prepared, hashed))

    def tasks(self) -> list[Task]:
        """List the tasks for the cells that no earlier run has left in the store."""
        choosing = self.splits if len(self.scenarios) > 1 else []
        both = (split.unseen | inner for split in choosing for inner in split.inner)
        folds = {fold.spans: fold for fold in (*self.outer, *both)}.values()
        tasks = []
        for family, fold in itertools.product(self._families.values(), folds):
            for name in family:
                if cell := self._store.get(digest(self._keys[name], fold.spans)):
                    self._cells[name, fold.spans] = cell
                    self.reused += 1
            if names := [name for name in family if (name, fold.spans) not in self._cells]:
                tasks.append(Task(family, names, fold))
        self._families = {}
        return sorted(tasks, key=lambda task: -len(task.names))

    def keep(self, fold: Fold, cells: dict[str, validation.FoldResult]) -> None:
        for name, cell in cells.items():
            self._cells[name, fold.spans] = cell
            self._store.put(digest(self._keys[name], fold.spans), cell)

    def conclude(self) -> list[Self]:
        """Return a run for each subject, with only that subject's folds."""
        runs = []
        for name in dict.fromkeys(split.subject for split in self.splits):
            run = copy.copy(self)
            run.name, run.splits = name, [split for split in self.splits if split.subject == name]
            run.scenarios, run.failures = dict(self.scenarios), {}
            run._drop_failures()
            runs.append(run)
        return runs

    def _drop_failures(self) -> None:
        """Set aside each method that failed in an outer fold, or whose trials give no score."""
        for name in list(self.scenarios):
            cells = [self._cells[name, fold.spans] for fold in self.outer]
            try:
                for cell in filter(lambda each: each.error, cells):
                    raise InputError(cell.error)
                trials = list(self.judged(name).values())
                self.judges[name].require_scorable(trials, cells[0].remark)
            except InputError as error:
                self.failures[name] = str(error)
                del self.scenarios[name]

    def judged(self, name: str, folds: Sequence[Fold] = (), without: Fold | None = None) -> Judged:
        """Gather a method's trials in some folds, from fits that also left `without` out."""
        found: dict[tuple[object, ...], Trial] = {}
        seen: Counter[object] = Counter()
        for fold in folds or self.outer:
            cell = self._cells[name, (without | fold if without else fold).spans]
            if cell.error:
                return {}
            for at, trials in enumerate(cell.trials):
                for trial in (each for each in trials if fold.holds(at, each.start)):
                    seen[at, trial.number] += 1
                    found[self.name, at, trial.number, seen[at, trial.number]] = trial
        return found

    def nested(self, rate: Callable[[Judged, Judge], object]) -> list[tuple[Fold, str]]:
        """Choose a method for each outer fold by the other trials; return none if that fails."""
        if len(self.scenarios) == 1:
            return [(fold, next(iter(self.scenarios))) for fold in self.outer]
        chosen = []
        for split in self.splits:
            outer, names = split.outer, self.scenarios if split.inner else ()
            trials = {name: self.judged(name, split.inner, split.unseen) for name in names}
            ratings = {name: rate(each, self.judges[name]) for name, each in trials.items() if each}
            if not ratings:
                return []
            chosen.append((outer, max(ratings, key=ratings.__getitem__)))  # type: ignore[arg-type]
        return chosen

    def seconds(self, name: str) -> float:
        """Return the median time from one trial to the next."""
        starts = sorted((key[1], trial.start) for key, trial in self.judged(name).items())
        gaps = [b[1] - a[1] for a, b in itertools.pairwise(starts) if a[0] == b[0] and b[1] > a[1]]
        return float(np.median(gaps)) / self._rate if gaps else 1.0

    def _seed(self, recording: int) -> list[int] | None:
        return None if self._shuffle is None else [self._shuffle, recording]

    def _cut(self, prepared: list[PreparedRecording]) -> None:
        self._names = [each.name for each in prepared]
        self.simulated = is_simulated(prepared[0].plan)
        self._rate = float(validation.require_judged(prepared[0].plan).clock.rate)
        owners = [each.subject for each in self._recordings]
        training = sum(not each.is_test for each in self._recordings)
        if len(set(owners)) > 1:
            self.splits, self.method = across_subjects(owners), "trained on the other subjects"
        elif training < len(prepared):
            self.splits = on_test_recordings(self.name, prepared, training)
            self.method = f"tested on {self.outer[0].name}"
        else:
            self.splits = within_subject(self.name, prepared)
            self.method = validation.method_name(len(prepared))
        for subject in dict.fromkeys(owners):
            folds = [split.outer for split in self.splits if split.subject == subject]
            tested = [each for at, each in enumerate(prepared) if any(f.spans[at] for f in folds)]
            if warning := validation.confound_in(tested):
                self._confounded.add(subject)
                self._recordings[0].job.report(Problem(None, f"{subject}: {warning}", "warning"))
