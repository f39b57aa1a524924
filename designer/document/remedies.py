"""The edit that mends a problem, where there is just one."""

import re
from dataclasses import dataclass
from typing import Any

from ...runtime import Box, Kind, Problem, Scenario
from ...runtime.engine.plan import Plan
from ...runtime.scenario.groups import kind_of
from ...runtime.support import graph
from . import edits
from .linking import Port, linked, port_at, refusal


@dataclass(frozen=True)
class Remedy:
    label: str
    scenario: Scenario


def remedy_for(problem: Problem, scenario: Scenario, plan: Plan) -> Remedy | None:
    if problem.box not in scenario.boxes or problem.level == "info":
        return None
    box, message = problem.box, problem.message
    if meant := re.search(r"Did you mean '(.+)'\?", message):
        return _respelled(problem, scenario, meant[1])
    if message.startswith("there is no such setting") and problem.setting:
        without = edits.with_setting(scenario, box, problem.setting, edits.RESET)
        return Remedy(f"Remove {problem.setting[:20]}", without)
    if message.endswith("set resampling to antialias."):
        return Remedy("Use antialias", scenario.with_setting(box, "resampling", "antialias"))
    if port := re.search(r"input '(\w+)' is not linked|category to '(states)'", message):
        return _only_link(scenario, plan, port_at(scenario, f"{box}.{port[1] or port[2]}", False))
    return None


def _respelled(problem: Problem, scenario: Scenario, meant: str) -> Remedy | None:
    assert problem.box
    entry, name, label = scenario.boxes[problem.box], problem.setting, f"Use {meant[:24]}"
    wrong = re.search(r"'(.+?)'", problem.message)
    if problem.message.startswith("there is no box type"):
        entry = entry.but(type=meant)
    elif problem.message.startswith("there is no such setting") and meant not in entry.settings:
        entry = entry.but(
            settings={meant if n == name else n: v for n, v in entry.settings.items()}
        )
    elif name in entry.settings and wrong:
        value = _swapped(entry.settings[name], wrong[1], meant)
        entry = entry.but(settings={**entry.settings, name: value})
    changed = scenario.with_box(problem.box, entry)
    return None if changed == scenario else Remedy(label, changed)


def _swapped(value: Any, wrong: str, meant: str) -> Any:
    if isinstance(value, list):
        return [_swapped(each, wrong, meant) for each in value]
    if isinstance(value, dict):
        return {key: _swapped(each, wrong, meant) for key, each in value.items()}
    return meant if value == wrong else value


def _only_link(scenario: Scenario, plan: Plan, target: Port) -> Remedy | None:
    """Link an input to the only output that could feed it, if there is just one."""
    after = graph.reach([target.box], plan.wiring.forward_edges)
    fitting = []
    for box in scenario.boxes.keys() - after:
        for name, port in (kind_of(scenario, scenario.boxes[box]) or Box).outputs.items():
            source = Port(box, name, True, port)
            # A classifier's own decisions are states too, but never the true classes.
            is_decision = port.kind is Kind.STATES and name != "states"
            if port.kind is target.kind and not is_decision:
                fitting += [] if refusal(scenario, plan, source, target) else [source]
        if len(fitting) > 1:
            return None
    if not fitting:
        return None
    return Remedy(f"Link {fitting[0].address}", linked(scenario, fitting[0], target)[0])
