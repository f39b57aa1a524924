"""Changing a setting while a plan runs."""

from typing import Any

from ..box.registry import BoxTypes
from ..streams.specs import Spec
from ..support.errors import InputError, ScenarioError, hint
from .engine import Engine
from .model_check import STALE
from .plan import Plan, make_plan


def change_setting(
    engine: Engine, box: str, name: str, value: Any, types: BoxTypes | None = None
) -> None:
    """Check the new value as an edit would be checked, then hand it to the running box."""
    plan = engine.plan
    changed, node = plan.scenario.with_setting(box, name, value), plan.nodes.get(box)
    fields = node.box.Settings.model_fields if node else {}
    if node is None or name not in fields:
        raise InputError(f"{box}: there is no setting '{name}'. {hint(name, fields)}", box)
    if not node.box.Settings.trait(name, "live"):
        raise InputError(f"{box}.{name}: cannot change during a run. Stop first.", box)
    edited = make_plan(changed, plan.context, plan.model, types)
    errors = [each for each in edited.errors if each.box == box or box not in edited.nodes]
    if errors:
        raise ScenarioError(plan.scenario.name, errors)
    if [*map(_form, edited.nodes[box].streams.values())] != [*map(_form, node.streams.values())]:
        raise InputError(
            f"{box}.{name}: this changes the number of channels, which needs a new run.", box
        )

    def update() -> None:
        if node.box.settings != edited.nodes[box].box.settings:
            node.box.settings = edited.nodes[box].box.settings
            node.box.update()

    plan.scenario = changed
    engine.from_next_sample(node, update)
    report_stale(plan, edited)


def report_stale(running: Plan, edited: Plan) -> None:
    """Warn of each box whose model has become stale since the running plan was last checked."""
    for problem in edited.problems:
        if problem.message == STALE and problem not in running.problems:
            running.context.report(problem)
    running.problems = edited.problems


def _form(spec: Spec) -> object:
    return spec.shape, getattr(spec, "rate", None)
