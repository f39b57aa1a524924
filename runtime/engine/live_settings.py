"""Changing a setting while a plan runs."""

from typing import Any

from ..box.registry import BoxTypes
from ..streams.specs import Spec
from ..support.errors import InputError, ScenarioError, hint
from .engine import blame
from .plan import Plan, make_plan


def change_setting(
    plan: Plan, box: str, name: str, value: Any, types: BoxTypes | None = None
) -> None:
    """Check the new value as an edit would be checked, then hand it to the running box."""
    changed = plan.scenario.with_setting(box, name, value)
    node = plan.nodes.get(box)
    fields = node.box.Settings.model_fields if node else {}
    if node is None or name not in fields:
        raise InputError(f"{box}: there is no setting '{name}'. {hint(name, fields)}", box)
    if not node.box.Settings.trait(name, "live"):
        raise InputError(f"{box}.{name}: cannot change during a run. Stop first.", box)
    trial = make_plan(changed, plan.context, plan.model, types)
    if errors := [problem for problem in trial.errors if problem.box == box] or trial.errors * (
        box not in trial.nodes
    ):
        raise ScenarioError(plan.scenario.name, errors)
    if [*map(_form, trial.nodes[box].streams.values())] != [*map(_form, node.streams.values())]:
        raise InputError(
            f"{box}.{name}: this changes the number of channels, which needs a new run.", box
        )
    node.box.settings = trial.nodes[box].box.settings
    plan.scenario = changed
    try:
        node.box.update()
    except Exception as error:
        raise blame(node, error) from error


def _form(spec: Spec) -> object:
    return spec.shape, getattr(spec, "rate", None)
