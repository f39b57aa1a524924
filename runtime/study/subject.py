"""One subject's part of a study: its folds, its cells, and the trials that come of them."""

import functools
import itertools
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ..engine.inlet import Streams
from ..engine.lineage import digest
from ..jobs.job import Job, is_simulated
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
from .variants import method_job
from .workers import Task

_INNER_FOLDS = 4


class SubjectRun:
    """One subject's part of a study. Call `prepare`, `keep` each task's cells, then `conclude`.

    `inner` has, for each outer fold, the folds that choose a method without seeing it.
    """

    def __init__(
        self, name: str, job: Job, study: Path | None, store: CellStore, shuffle: int | None
    ) -> None:
        self.name, self.job, self._study = name, job, study
        self.scenarios: dict[str, Scenario] = {}
        self.judges: dict[str, Judge] = {}
        self.failures: dict[str, str] = {}
        self.outer: list[Fold] = []
        self.inner: list[list[Fold]] = []
        self.reused = 0
        self.confounded = False
        self._store, self._shuffle = store, shuffle
        self._keys: dict[str, str] = {}
        self._families: dict[str, Family] = {}
        self._cells: dict[tuple[str, object], validation.FoldResult] = {}

    def prepare(self, methods: dict[str, Changes], progress: Progress) -> None:
        """Do the work that comes before any learning."""
        played: list[Streams] = [{} for _ in self.job.each_input()]
        hashed: list[dict[str, str]] = [{} for _ in played]
        for name, changes in methods.items():
            try:
                job = method_job(self.job, changes, self._study)
                plans = training_plans(job)
                judge = validation.judge_of(plans[0])
                prepared = [
                    prepare(plan, progress, played[at], self._seed(at))
                    for at, plan in enumerate(plans)
                ]
                portable = list(map(Portable.of, prepared))
                if not self.outer:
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
        both = (o | i for o, inner in zip(self.outer, self.inner, strict=True) for i in inner)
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

    def conclude(self) -> None:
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
        chosen = []
        for outer, inner in zip(self.outer, self.inner, strict=True):
            trials = {name: self.judged(name, inner, outer) for name in self.scenarios if inner}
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
        self.recordings = [each.name for each in prepared]
        self.simulated = is_simulated(prepared[0].plan)
        self._rate = float(validation.require_judged(prepared[0].plan).clock.rate)
        if warning := validation.confound_in(prepared):
            self.confounded = True
            self.job.report(Problem(None, f"{self.name}: {warning}", "warning"))
        outer = validation.outer_folds(prepared)
        self.inner = [_merged([fold for fold in outer if fold is not one]) for one in outer]
        if len(prepared) == 2:
            try:
                self.inner = [validation.blocks_of(prepared[at], at, 2) for at in (1, 0)]
            except InputError:
                self.inner = [[], []]
        self.outer = outer


def _merged(folds: list[Fold]) -> list[Fold]:
    """Join neighbouring folds, so that many recordings do not cost the square of their number."""
    groups = np.array_split(np.arange(len(folds)), min(_INNER_FOLDS, len(folds)))
    return [functools.reduce(operator.or_, (folds[at] for at in group)) for group in groups]
