"""Cross-validation that refits every trainable box. Evaluations and studies both use it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..box.trainable import Classifier, Scorer, Trainable
from ..engine.inlet import Streams, states_inlet
from ..engine.node import Node
from ..engine.plan import Plan
from ..metrics.confounds import time_confound
from ..metrics.trial_decisions import Judge, Trial, judge_for
from ..scenario.data import port_of
from ..streams.chunks import Frames, Signal
from ..streams.specs import StateTable, own_classes, table_of
from ..streams.state_track import StateTrack
from ..support.errors import InputError
from ..support.progress import Progress, no_progress
from .fitting import run_whole, trainables
from .folds import Fold, HeldOut, by_block, by_recording
from .preparation import PreparedRecording, refitted

Memo = dict[str, list[Streams]]
"""The outputs of nodes in one fold, by lineage key, then by recording, then by port."""


@dataclass(frozen=True)
class FoldResult:
    """`trials` has the held-out trials of each recording. A failure has only an `error`."""

    trials: tuple[list[Trial], ...] = ()
    unjudged: int = 0
    remark: str = ""
    error: str = ""


def judged_node(plan: Plan) -> Node | None:
    """Find the last score box, or else the last classifier that is told the true classes."""
    nodes = list(plan.nodes.values())
    scorers = [node for node in nodes if isinstance(node.box, Scorer)]
    classifiers = [
        node
        for node in nodes
        if isinstance(node.box, Classifier)
        and (states_inlet(node.inlets) or own_classes(node.main_inlet.spec))
    ]
    return next(reversed(scorers or classifiers), None)


def require_judged(plan: Plan) -> Node:
    node = judged_node(plan)
    if node is None:
        raise InputError(
            f"{plan.scenario.name} has nothing to score. Add a classifier and link states to it."
        )
    return node


def judge_of(plan: Plan) -> Judge:
    """Make a fresh judge for the node at which a plan is scored."""
    node = require_judged(plan)
    if isinstance(node.box, Scorer):
        return node.box.judge()
    states, probabilities = states_inlet(node.inlets), next(iter(node.streams.values()))
    return judge_for(probabilities, states.spec if states else None)


def outer_folds(prepared: Sequence[PreparedRecording]) -> list[Fold]:
    """Leave out each recording in turn or, if there is only one, each block of its trials."""
    names = [each.name for each in prepared]
    return by_recording(names) if len(prepared) > 1 else blocks_of(prepared[0])


def blocks_of(prepared: PreparedRecording, recording: int = 0, among: int = 1) -> list[Fold]:
    counts = getattr(require_judged(prepared.plan).box, "blocks", Scorer.blocks)
    return by_block(prepared.name, _trial_starts(prepared), counts, recording, among)


def run_refitted(
    prepared: Sequence[PreparedRecording],
    held_out: HeldOut | None,
    progress: Progress = no_progress,
    memo: Memo | None = None,
) -> list[Streams]:
    """Run the refitted nodes on each recording, and return all its streams.

    Each trainable box is first fitted on the rows outside `held_out`, unless that is None. Nodes
    that are in the `memo`, from another method on the same fold, are not run again.
    """
    plan, works = prepared[0].plan, [dict(each.streams) for each in prepared]
    for node in refitted(plan):
        key = "" if memo is None else plan.lineage.keys[node.id]
        if memo and key in memo:
            for work, ports in zip(works, memo[key], strict=True):
                work.update({f"{node.id}.{port}": rows for port, rows in ports.items()})
            continue
        run_whole([each.plan.nodes[node.id] for each in prepared], works, held_out, progress)
        if memo is not None:
            memo[key] = [{port_of(name): work[name] for name in node.streams} for work in works]
    return works


def run_fold(
    prepared: Sequence[PreparedRecording],
    fold: Fold,
    progress: Progress = no_progress,
    memo: Memo | None = None,
) -> FoldResult:
    """Fit without a fold's trials, and decide those trials."""
    try:
        works = run_refitted(prepared, fold.spans, progress, memo)
    except InputError as error:
        raise InputError(f"{error} (This is with {fold.name} left out.)", error.box) from error
    return decide(prepared, works, fold)


def decide(prepared: Sequence[PreparedRecording], works: list[Streams], fold: Fold) -> FoldResult:
    """Decide a fold's trials, given all the streams of each recording."""
    trials: list[list[Trial]] = [[] for _ in prepared]
    unjudged, remark = 0, ""
    for at in (at for at, spans in enumerate(fold.spans) if spans):
        node, judge = require_judged(prepared[at].plan), judge_of(prepared[at].plan)
        if isinstance(node.box, Scorer):
            node.start(works[at])
            chunks = [chunk for chunk in node.gather(final=True) if chunk is not None]
        else:
            states, main = states_inlet(node.inlets), next(iter(node.streams))
            chunks = [works[at][main], states and states.readers(works[at])[0]()]
        trials[at] = [t for t in judge.add(*chunks) + judge.close() if fold.holds(at, t.start)]
        unjudged, remark = unjudged + judge.unjudged, judge.remark
    return FoldResult(tuple(trials), unjudged, remark)


def summarise(judge: Judge, folds: Sequence[Fold], results: Sequence[FoldResult]) -> dict[str, Any]:
    """Give the score over all folds, or raise if their trials do not allow one."""
    trials = [[trial for each in result.trials for trial in each] for result in results]
    judge.require_scorable([trial for each in trials for trial in each], results[0].remark)
    named = [(fold.name, each) for fold, each in zip(folds, trials, strict=True) if each]
    return {
        **judge.summarise([trial for _, each in named for trial in each]),
        "folds": [
            {"name": name, "trials": len(each), "accuracy": float(np.mean([t.right for t in each]))}
            for name, each in named
        ],
        # Each block of one recording counts the undecided trials of that whole recording.
        "unjudged": sum(result.unjudged for result in results[: len(folds[0].spans)]),
    }


def method_name(recordings: int) -> str:
    return f"cross-validated by {'recording' if recordings > 1 else 'blocks of trials'}"


def confound_in(prepared: Sequence[PreparedRecording]) -> str:
    """Return a warning if a box that learns from the classes could learn the time instead."""
    boxes = (node.box for node in trainables(prepared[0].plan))
    if not any(isinstance(box, Trainable) and box.supervised for box in boxes):
        return ""
    return time_confound([_class_order(each) for each in prepared])


def _class_order(prepared: PreparedRecording) -> list[int]:
    """List the class of each trial in order. Epochs that share a trial and a class count once."""
    for stream, table in _class_streams(prepared):
        if stream in prepared.streams:
            marks = _marks(prepared.streams[stream], table)
            stretches = itertools.groupby((code, trial) for _, code, trial in marks)
            return [code for (code, trial), _ in stretches if trial and code in table.classes]
    return []


def _trial_starts(prepared: PreparedRecording) -> list[int]:
    """Find where each trial starts, by the states or epochs that the scenario is judged on."""
    (stream, table), work = _class_streams(prepared)[0], prepared.streams
    rows = work[stream] if stream in work else run_refitted([prepared], [()])[0][stream]
    starts: dict[int, int] = {}
    for index, _, trial in _marks(rows, table):
        starts.setdefault(trial, index)
    return sorted(index for trial, index in starts.items() if trial > 0)


def _class_streams(prepared: PreparedRecording) -> list[tuple[str, StateTable]]:
    """List the streams that carry classes. Those that are known before any fitting come first."""
    plan, work = prepared.plan, prepared.streams
    judged = judged_node(plan)
    told = [lane.stream for lane in judged.lanes] if judged else []
    known = [name for name in (*told[::-1], *sorted(work)) if name in work]
    return [(name, table) for name in (*known, *told) if (table := table_of(plan.streams[name]))]


def _marks(rows: Signal | Frames, table: StateTable) -> list[tuple[int, int, int]]:
    """List the index, class code and trial of each epoch, or of each change of state."""
    if isinstance(rows, Frames):
        return list(zip(rows.start.tolist(), rows.code.tolist(), rows.trial.tolist(), strict=True))
    return list(StateTrack(table).extend(rows))
