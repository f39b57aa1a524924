"""Cells: one method, fitted without some trials and tested on them. Finished ones are kept."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..box.box import Context
from ..box.registry import box_types
from ..box.roles import Source
from ..engine.inlet import Streams
from ..engine.packing import pack, unpack
from ..engine.plan import Plan, make_plan
from ..metrics.trial_decisions import Trial
from ..scenario.scenario import Scenario
from ..support.errors import InputError, cause
from ..support.files import read_bytes, write_atomically
from ..support.progress import Progress, no_progress
from ..training.cross_validation import judge_all
from ..training.fitting import PreparedRecording, refitted
from ..training.folds import Fold
from .sharing import Memo, run_shared

FORMAT, VERSION = "mindwire-cell", 1


@dataclass(frozen=True)
class Cell:
    """`trials` has those that were held out, for each recording. A failure has only an `error`."""

    classes: tuple[str, ...] = ()
    trials: tuple[list[Trial], ...] = ()
    error: str = ""


@dataclass(frozen=True)
class Portable:
    """PreparedRecording for another process, which need not have the recording."""

    scenario: Scenario
    classes: tuple[str, ...] | None
    played: dict[str, tuple[Any, ...]]
    streams: Streams

    @classmethod
    def of(cls, material: PreparedRecording) -> Self:
        plan = material.plan
        # A worker on another computer cannot see this user's approvals.
        for node in refitted(plan):
            plan.require_approval(node.box)
        played = {
            node.id: tuple(node.outputs.values())
            for node in plan.nodes.values()
            if isinstance(node.box, Source) and node.box.plays_files
        }
        return cls(plan.scenario.from_elsewhere(""), plan.context.classes, played, material.streams)

    def plan(self) -> Plan:
        types, played = dict(box_types()), self.played
        for name in {self.scenario.boxes[box].type for box in played}:
            known = {"name": name, "setup": lambda box: played[box.id]}
            types[name] = type(types[name].__name__, (types[name],), known)
        context = Context(self.scenario.folder, classes=self.classes)
        return make_plan(self.scenario, context, types=types).verified()


Family = dict[str, list[Portable]]
"""Methods whose first box that learns is the same, each with its material."""


def compute(
    family: Family, names: Sequence[str], fold: Fold, progress: Progress = no_progress
) -> dict[str, Cell]:
    """The cells of some of a family's methods for one fold."""
    from threadpoolctl import threadpool_limits

    memo: Memo = {}
    cells = {}
    for name in names:
        progress(name, 0)
        try:
            # One thread gives the same rounding on any worker.
            with threadpool_limits(1):
                cells[name] = _cell(family[name], fold, memo, progress)
        except Exception as error:
            cells[name] = Cell(error=f"{cause(error)} (This is with {fold.name} left out.)")
    return cells


def _cell(materials: list[Portable], fold: Fold, memo: Memo, progress: Progress) -> Cell:
    plans, works = [each.plan() for each in materials], [dict(each.streams) for each in materials]
    run_shared(plans, [node.id for node in refitted(plans[0])], works, memo, fold.spans, progress)
    cell = Cell()
    for at, (plan, work) in enumerate(zip(plans, works, strict=True)):
        trials: list[Trial] = []
        if fold.spans[at]:
            judge, trials = judge_all(plan, work)
            cell = replace(cell, classes=judge.classes)
        cell = replace(
            cell, trials=(*cell.trials, [_plain(t) for t in trials if fold.holds(at, t.start)])
        )
    return cell


def _plain(trial: Trial) -> Trial:
    return Trial(trial.number, trial.start, trial.end, trial.truth, trial.evidence)


class CellStore:
    """A file for each finished cell, named by a digest of all that it depends on."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def get(self, key: str) -> Cell | None:
        """A damaged file is as good as none."""
        if self._folder:
            with suppress(InputError, ValueError, KeyError, TypeError):
                data = unpack(read_bytes(self._folder / key, 1 << 30))
                if (data["format"], data["version"]) == (FORMAT, VERSION):
                    trials = ([Trial(*row) for row in rows] for rows in data["trials"])
                    return Cell(tuple(data["classes"]), tuple(trials))
        return None

    def put(self, key: str, cell: Cell) -> None:
        """A failure is not kept, as its cause may pass."""
        if self._folder and not cell.error:
            trials = [
                [(t.number, t.start, t.end, t.truth, np.asarray(t.evidence)) for t in each]
                for each in cell.trials
            ]
            data = {"format": FORMAT, "version": VERSION, "classes": cell.classes, "trials": trials}
            write_atomically(self._folder / key, pack(data))
