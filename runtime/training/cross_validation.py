"""Cross-validation that refits every trainable box."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..box.trainable import Classifier, Scorer
from ..engine.inlet import Streams
from ..engine.model_check import main_inlet, own_classes, states_inlet
from ..engine.node import Node
from ..engine.plan import Plan
from ..metrics.trial_decisions import Folds, Judge, Trial, judge_for
from ..streams.chunks import Frames
from ..streams.state_track import StateTrack
from ..support.errors import InputError
from ..support.progress import Progress
from .fitting import PreparedRecording, check_alike, replay, trainables
from .folds import Fold, by_block, by_recording


def judged_node(plan: Plan) -> Node | None:
    """The last score box, or else the last classifier that is told the true classes."""
    nodes = list(plan.nodes.values())
    scorers = [node for node in nodes if isinstance(node.box, Scorer)]
    classifiers = [
        node
        for node in nodes
        if isinstance(node.box, Classifier)
        and (states_inlet(node.inlets) or own_classes(main_inlet(node.inlets).spec))
    ]
    return next(reversed(scorers or classifiers), None)


def require_judged(plan: Plan) -> Node:
    node = judged_node(plan)
    if node is None:
        raise InputError(
            f"{plan.scenario.name} has nothing to score. Add a classifier and link states to it."
        )
    return node


def cross_validate(materials: Sequence[PreparedRecording], progress: Progress) -> dict[str, Any]:
    """Leave out each recording in turn or, if there is one, each block of its trials."""
    if not trainables(materials[0].plan):
        return test(materials)
    check_alike(materials)
    if len(materials) > 1:
        folds = by_recording([material.name for material in materials])
    else:
        folds = blocks_of(materials[0])
    judged, judges = [], []
    for done, fold in enumerate(folds):

        def within(stage: str, share: float, done: int = done) -> None:
            progress("Cross-validating", (done + share) / len(folds))

        within("", 0)
        try:
            works = replay(materials, fold.spans, within)
        except InputError as error:
            raise InputError(f"{error} (This is with {fold.name} left out.)", error.box) from error
        for at, material in enumerate(materials):
            if fold.spans[at]:
                judge, trials = judge_all(material.plan, works[at])
                judged.append((fold.name, [t for t in trials if fold.holds(at, t.start)]))
                judges.append(judge)
    progress("Cross-validating", 1)
    by = "recording" if len(materials) > 1 else "blocks of trials"
    return _score(judged, judges[: len(materials)], f"cross-validated by {by}")


def test(materials: Sequence[PreparedRecording]) -> dict[str, Any]:
    """Score the plans as they stand, with the model that they were given."""
    results = [judge_all(m.plan, replay([m])[0]) for m in materials]
    judged = [(m.name, trials) for m, (_, trials) in zip(materials, results, strict=True)]
    return _score(judged, [judge for judge, _ in results], "tested without refitting")


def _score(judged: Folds, judges: list[Judge], method: str) -> dict[str, Any]:
    unjudged = sum(judge.unjudged for judge in judges)
    return {**judges[0].summarise(judged), "method": method, "unjudged": unjudged}


def judge_all(plan: Plan, work: Streams) -> tuple[Judge, list[Trial]]:
    """The trials of one recording, from its whole streams."""
    node = require_judged(plan)
    if isinstance(node.box, Scorer):
        node.start(work)
        judge = node.box.judge()
        chunks = [chunk for chunk in node.gather(final=True) if chunk is not None]
    else:
        inlet, main = states_inlet(node.inlets), next(iter(node.streams))
        spec: Any = node.streams[main]
        judge = judge_for(spec, inlet.spec if inlet else None)
        chunks = [work[main], inlet and inlet.readers(work)[0]()]
    return judge, judge.add(*chunks) + judge.close()


def blocks_of(material: PreparedRecording, recording: int = 0, among: int = 1) -> list[Fold]:
    counts = getattr(require_judged(material.plan).box, "blocks", Scorer.blocks)
    return by_block(material.name, _trial_starts(material), counts, recording, among)


def _trial_starts(material: PreparedRecording) -> list[int]:
    """Where each trial starts, by the states or epochs that the scenario is judged on."""
    plan, work = material.plan, material.streams
    node = require_judged(plan)
    told = [lane.stream for inlet in node.inlets.values() for lane in inlet.lanes]
    # What is known before any fitting is preferred, as it costs none.
    known = [name for name in (*told[::-1], *sorted(work)) if name in work]
    tables = ((name, getattr(plan.streams[name], "states", None)) for name in (*known, *told))
    stream, table = next((name, table) for name, table in tables if table)
    rows = work[stream] if stream in work else replay([material], [()])[0][stream]
    if isinstance(rows, Frames):
        numbers, firsts = np.unique(rows.trial, return_index=True)
        return sorted(rows.start[firsts[numbers > 0]].tolist())
    starts: dict[int, int] = {}
    for index, _, trial in StateTrack(table).extend(rows):
        starts.setdefault(trial, index)
    return [index for trial, index in starts.items() if trial]
