"""The boxes of a plan that still need training."""

from collections.abc import Collection

from ..engine.plan import Plan
from ..scenario.data import box_of
from ..support import graph
from ..support.errors import InputError, listing


def untrained(plan: Plan, outputs: Collection[str] | None = None) -> list[str]:
    """List the boxes that still need training; only those that feed `outputs`, if given."""
    edges = plan.wiring.edges
    needed = plan.nodes if outputs is None else graph.upstream(map(box_of, outputs), edges)
    return [node.id for node in plan.nodes.values() if node.waiting and node.id in needed]


def require_trained(plan: Plan, outputs: Collection[str] | None = None) -> None:
    if boxes := untrained(plan, outputs):
        raise InputError(
            f"{listing(boxes)}: not trained yet. Make a model with `mindwire train`, and give it "
            "to the run.",
            boxes[0],
        )


def note_untrained(plan: Plan, calibrating: bool) -> None:
    """Tell the boxes whether they wait for training."""
    learners = () if plan.model else untrained(plan)
    waiting = graph.reach(learners, plan.wiring.forward_edges)
    for presenter in plan.presenters:
        presenter.scenario_trained = not (waiting or calibrating)
    for node in plan.nodes.values():
        node.box.awaits_training = node.id in waiting
