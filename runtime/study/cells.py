"""Cells: one method, fitted without some trials and tested on them. Finished ones are kept."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from ..box.box import Context
from ..box.registry import box_types
from ..box.roles import Source
from ..engine.inlet import Streams
from ..engine.lineage import digest
from ..engine.packing import pack, unpack
from ..engine.plan import make_plan
from ..metrics.trial_decisions import Trial
from ..scenario.scenario import Scenario
from ..support.errors import InputError, cause
from ..support.files import read_bytes, write_atomically
from ..support.progress import Progress, no_progress
from ..training.cross_validation import FoldResult, Memo, require_judged, run_fold
from ..training.folds import Fold
from ..training.preparation import PreparedRecording, refitted

FORMAT, VERSION = "mindwire-cell", 2


@dataclass(frozen=True)
class Portable:
    """A prepared recording for another process, which need not have the recording's file."""

    name: str
    scenario: Scenario
    classes: tuple[str, ...] | None
    channel_orders: Mapping[str, list[str]]
    left_out: dict[str, list[str]]
    spoilt: dict[str, list[tuple[int, int]]]
    played: dict[str, tuple[Any, ...]]
    streams: Streams

    @classmethod
    def of(cls, prepared: PreparedRecording) -> Self:
        plan = prepared.plan
        # A worker on another computer cannot see this user's approvals.
        for node in refitted(plan):
            plan.require_approval(node.box)
        played = {
            node.id: tuple(node.outputs.values())
            for node in plan.nodes.values()
            if isinstance(node.box, Source) and node.box.plays_files
        }
        context = plan.context.classes, plan.context.channel_orders
        screening = plan.context.left_out, plan.context.spoilt
        approved = plan.scenario.from_elsewhere("")
        return cls(prepared.name, approved, *context, *screening, played, prepared.streams)

    def restore(self) -> PreparedRecording:
        types, played = dict(box_types()), self.played
        for name in {self.scenario.boxes[box].type for box in played}:
            known = {"name": name, "setup": lambda box: played[box.id]}
            types[name] = type(types[name].__name__, (types[name],), known)
        context = Context(classes=self.classes, channel_orders=self.channel_orders)
        context.folder = self.scenario.folder
        plan = make_plan(self.scenario, context, types=types).verified()
        plan.context.left_out, plan.context.spoilt = self.left_out, self.spoilt
        return PreparedRecording(self.name, plan, self.streams)


Family = dict[str, list[Portable]]
"""Methods whose first trainable box is the same, each with its recordings."""


def compute(
    family: Family, names: Sequence[str], fold: Fold, progress: Progress = no_progress
) -> dict[str, FoldResult]:
    """Run one fold for some of a family's methods, fitting only once what they share."""
    from threadpoolctl import threadpool_limits

    memo: Memo = {}
    cells = {}
    for name in names:
        progress(name, 0)
        try:
            with threadpool_limits(1):  # One thread gives the same rounding on any worker.
                prepared = [each.restore() for each in family[name]]
                cells[name] = run_fold(prepared, fold, progress, memo)
        except Exception as error:
            cells[name] = FoldResult(error=cause(error))
    return cells


def cache_key(prepared: PreparedRecording, hashed: dict[str, str]) -> str:
    """Sum up all that a fold's result depends on: the data as prepared, and the boxes' lineage.

    The streams are hashed themselves, so nothing that shaped them can be overlooked. `hashed`
    keeps their digests for other methods on the same recording.
    """
    plan, keys = (
        prepared.plan,
        {name: prepared.plan.lineage.stream_key(name) for name in prepared.streams},
    )
    for name in (name for name in keys if keys[name] not in hashed):
        spec = repr(plan.streams[name]).encode(errors="replace")
        hashed[keys[name]] = hashlib.sha256(spec + pack(prepared.streams[name])).hexdigest()
    content = [hashed[key] for key in sorted(keys.values())]
    libraries = [version(name) for name in ("mindwire", "numpy", "scipy", "scikit-learn")]
    screening = plan.context.left_out, plan.context.spoilt
    return digest(content, screening, plan.lineage.keys[require_judged(plan).id], libraries)


class CellStore:
    """Keeps a file for each finished cell, named by a digest of all that the cell depends on."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def get(self, key: str) -> FoldResult | None:
        """Return a stored cell, or None if its file is absent or damaged."""
        if self._folder:
            with suppress(InputError, ValueError, KeyError, TypeError):
                data = unpack(read_bytes(self._folder / key, 1 << 30))
                if (data["format"], data["version"]) == (FORMAT, VERSION):
                    trials = tuple([Trial(**row) for row in rows] for rows in data["trials"])
                    return FoldResult(trials, data["unjudged"], data["remark"])
        return None

    def put(self, key: str, cell: FoldResult) -> None:
        """Store a cell, unless it is a failure, whose cause may pass."""
        if self._folder and not cell.error:
            trials = [list(map(vars, each)) for each in cell.trials]
            data = {"format": FORMAT, "version": VERSION, **vars(cell), "trials": trials}
            write_atomically(self._folder / key, pack(data))
