"""Cross-validation that refits every trainable box, in folds that never split a trial."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .errors import InputError, listing
from .fitting import states_inlet
from .inlet import Streams
from .node import Node
from .plan import Plan
from .roles import Classifier, Scorer
from .scoring import Trial, TrialJudge, summarise
from .states import StateTrack
from .training import WHOLE, Material, Progress, Span, check_alike, replay, trainables

BLOCKS = 5

Fold = tuple[str, list[Span | None]]


def judged_node(plan: Plan) -> Node | None:
    """The last score box, or else the last classifier that has states."""
    nodes = list(plan.nodes.values())
    scorers = [node for node in nodes if isinstance(node.box, Scorer)]
    classifiers = [n for n in nodes if isinstance(n.box, Classifier) and states_inlet(n.inlets)]
    return next(reversed(scorers or classifiers), None)


def cross_validate(materials: Sequence[Material], progress: Progress) -> dict[str, Any]:
    """Leave out each recording in turn or, if there is one, each block of its trials."""
    if not trainables(materials[0].plan):
        return test(materials)
    check_alike(materials)
    folds = _by_recording(materials) if len(materials) > 1 else _by_block(materials[0])
    judged, judges = [], []
    for done, (name, spans) in enumerate(folds):
        progress("Cross-validating", done / len(folds))
        try:
            works = replay(materials, spans)
        except InputError as error:
            raise InputError(f"{error} (This is with {name} left out.)", error.box) from error
        for material, work, span in zip(materials, works, spans, strict=True):
            if span:
                judge, trials = _judge(material.plan, work)
                judged.append((name, [t for t in trials if span[0] <= t.start <= span[1]]))
                judges.append(judge)
    progress("Cross-validating", 1)
    by = "recording" if len(materials) > 1 else "blocks of trials"
    return _score(judged, judges[: len(materials)], f"cross-validated by {by}")


def test(materials: Sequence[Material]) -> dict[str, Any]:
    """Score the plans as they stand, with the model that they were given."""
    results = [_judge(m.plan, replay([m])[0]) for m in materials]
    judged = [(m.name, trials) for m, (_, trials) in zip(materials, results, strict=True)]
    return _score(judged, [judge for judge, _ in results], "tested without refitting")


def _score(
    judged: list[tuple[str, list[Trial]]], judges: list[TrialJudge], method: str
) -> dict[str, Any]:
    classes = judges[0].classes
    seen = {trial.truth for _, trials in judged for trial in trials}
    empty = [f"'{name}'" for place, name in enumerate(classes) if place not in seen]
    if empty or len(classes) < 2:
        raise InputError(
            f"Class {listing(empty)} has no trials to test on. A score needs two classes or "
            "more, each with trials that are longer than the windows upstream."
        )
    unjudged = sum(judge.unjudged for judge in judges)
    return {**summarise(classes, judged), "method": method, "unjudged": unjudged}


def _judge(plan: Plan, work: Streams) -> tuple[TrialJudge, list[Trial]]:
    node = _require_judged(plan)
    if isinstance(node.box, Scorer):
        node.start(work)
        probabilities, states = node.gather(final=True)
        specs = [inlet.spec for inlet in node.inlets.values()]
    else:
        inlet, main = states_inlet(node.inlets), plan.stream(f"{node.id}.signal")
        assert inlet
        probabilities, states = work[main], inlet.readers(work)[0]()
        specs = [plan.streams[main], inlet.spec]
    judge = TrialJudge(*specs)
    return judge, judge.add(probabilities, states) + judge.close(states.until)


def _require_judged(plan: Plan) -> Node:
    node = judged_node(plan)
    if node is None:
        raise InputError(
            f"{plan.scenario.name} has nothing to score. Add a classifier and link states to it."
        )
    return node


def _by_recording(materials: Sequence[Material]) -> list[Fold]:
    return [(one.name, [WHOLE if m is one else None for m in materials]) for one in materials]


def _by_block(material: Material) -> list[Fold]:
    inlet = _require_judged(material.plan).inlets["states"]
    stream = inlet.lanes[0].stream
    work = material.streams if stream in material.streams else replay([material], [None])[0]
    changes = StateTrack(inlet.spec.states).extend(inlet.readers(work)[0]())
    starts = [index for index, _, trial in changes if trial]
    if len(starts) < 4:
        raise InputError(
            f"{material.name} has {len(starts)} trials, which is too few to cross-validate. "
            "Record at least two of each class, and far more for a score to mean much."
        )
    blocks = np.array_split(np.arange(len(starts)), min(BLOCKS, len(starts)))
    edges = [WHOLE[0], *(starts[block[0]] for block in blocks[1:]), WHOLE[1]]
    return [
        (f"trials {block[0] + 1} to {block[-1] + 1}", [(edges[at], edges[at + 1] - 1)])
        for at, block in enumerate(blocks)
    ]
