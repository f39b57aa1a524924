"""One subject's part of a study: its folds, its cells, and the trials that come of them."""

import functools
import hashlib
import itertools
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..jobs.job import Job, is_simulated
from ..metrics.trial_decisions import Trial
from ..scenario.scenario import Scenario
from ..support.errors import InputError, MindwireError, cause
from ..support.progress import Progress
from ..training.cross_validation import blocks_of, require_judged
from ..training.fitting import PreparedRecording, check_alike, trainables
from ..training.folds import Fold, by_recording
from ..training.train import training_plans
from .cells import Cell, CellStore, Family, Portable
from .format import Changes
from .measures import Judged
from .sharing import Preparation, digest, node_keys
from .variants import method_job
from .workers import Task

_INNER_FOLDS = 4


class SubjectRun:
    """`prepare`, then give `keep` the cells of all `tasks`, and then ask for trials.

    `inner` has, for each outer fold, the folds that choose a method without seeing it.
    """

    def __init__(
        self, name: str, job: Job, study: Path | None, store: CellStore, shuffle: int | None
    ) -> None:
        self.name, self.job, self._study = name, job, study
        self.scenarios: dict[str, Scenario] = {}
        self.failures: dict[str, str] = {}
        self.outer: list[Fold] = []
        self.inner: list[list[Fold]] = []
        self.reused = 0
        self._store, self._shuffle = store, shuffle
        self._keys: dict[str, str] = {}
        self._families: dict[str, Family] = {}
        self._cells: dict[tuple[str, object], Cell] = {}

    def prepare(self, methods: dict[str, Changes], progress: Progress) -> None:
        """Do the work that comes before any learning."""
        seeds = [
            None if self._shuffle is None else [self._shuffle, at]
            for at in range(len(self.job.each_input()))
        ]
        preparations = list(map(Preparation, seeds))
        for name, changes in methods.items():
            try:
                job = method_job(self.job, changes, self._study)
                plans = training_plans(job)
                require_judged(plans[0])
                pairs = zip(preparations, plans, strict=True)
                materials = [each.material(plan, progress) for each, plan in pairs]
                check_alike(materials)
                if not self.outer:
                    self._cut(materials)
            except MindwireError as error:
                self.failures[name] = cause(error)
                continue
            keys, first = node_keys(plans[0]), trainables(plans[0])[:1]
            family = self._families.setdefault(keys[first[0].id] if first else "", {})
            family[name] = [Portable.of(material) for material in materials]
            self.scenarios[name] = job.scenario
            judged = [node_keys(plan)[require_judged(plan).id] for plan in plans]
            files = [
                _content(path, path.stat().st_mtime_ns) for p in plans for path in p.context.read
            ]
            markers = [_markers(material) for material in materials]
            facts = version("mindwire"), self.job.classes, self._shuffle
            self._keys[name] = digest(judged, files, markers, facts)

    def tasks(self) -> list[Task]:
        """For the cells that no earlier run has left."""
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

    def keep(self, fold: Fold, cells: dict[str, Cell]) -> None:
        for name, cell in cells.items():
            self._cells[name, fold.spans] = cell
            self._store.put(digest(self._keys[name], fold.spans), cell)

    def conclude(self) -> None:
        """A method has failed if any of its outer folds has."""
        for name in list(self.scenarios):
            errors = [self._cells[name, fold.spans].error for fold in self.outer]
            if not any(errors) and not self.judged(name):
                errors = ["no trial could be decided. Check that trials outlast its windows."]
            if any(errors):
                self.failures[name] = next(filter(None, errors))
                del self.scenarios[name]

    def classes(self, name: str) -> tuple[str, ...]:
        return self._cells[name, self.outer[0].spans].classes

    def judged(self, name: str, folds: Sequence[Fold] = (), without: Fold | None = None) -> Judged:
        """A method's trials in some folds, by default all; from fits that lack `without` too."""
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

    def nested(self, rate: Callable[[Judged], object]) -> list[tuple[Fold, str]]:
        """For each outer fold, the method that the other trials choose; none if they cannot."""
        chosen = []
        for outer, inner in zip(self.outer, self.inner, strict=True):
            trials = {name: self.judged(name, inner, outer) for name in self.scenarios if inner}
            ratings = {name: rate(judged) for name, judged in trials.items() if judged}
            if not ratings:
                return []
            chosen.append((outer, max(ratings, key=ratings.__getitem__)))  # type: ignore[arg-type]
        return chosen

    def seconds(self, name: str) -> float:
        """The usual time from one trial to the next."""
        starts = sorted((key[1], trial.start) for key, trial in self.judged(name).items())
        gaps = [b[1] - a[1] for a, b in itertools.pairwise(starts) if a[0] == b[0] and b[1] > a[1]]
        return float(np.median(gaps)) / self._rate if gaps else 1.0

    def _cut(self, materials: list[PreparedRecording]) -> None:
        self.recordings = [material.name for material in materials]
        self.simulated = is_simulated(materials[0].plan)
        self._rate = float(require_judged(materials[0].plan).clock.rate)
        outer = by_recording(self.recordings) if len(materials) > 1 else blocks_of(materials[0])
        self.inner = [_merged([fold for fold in outer if fold is not one]) for one in outer]
        if len(materials) == 2:
            try:
                self.inner = [blocks_of(materials[at], at, 2) for at in (1, 0)]
            except InputError:
                self.inner = [[], []]
        self.outer = outer


def _merged(folds: list[Fold]) -> list[Fold]:
    """Neighbours are joined, so that many recordings do not cost the square of their number."""
    groups = np.array_split(np.arange(len(folds)), min(_INNER_FOLDS, len(folds)))
    return [functools.reduce(operator.or_, (folds[at] for at in group)) for group in groups]


@functools.lru_cache(maxsize=256)
def _content(path: Path, stamp: int) -> str:
    if path.is_dir():
        return str(stamp)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _markers(material: PreparedRecording) -> list[object]:
    """What may come from files beside the recording: its samples, markers and labels."""
    recorded = require_judged(material.plan).clock.recorded
    if recorded is None:
        return []
    return [recorded.fingerprint, recorded.markers.index.tolist(), list(recorded.markers.label)]
