"""The commands that only look: check, boxes, scenarios, streams and schema."""

import json
from dataclasses import asdict
from itertools import groupby
from typing import Annotated

import typer

from . import options
from .terminal import WRONG_INPUT, clear_errors, print_json, print_table, report


def check(
    given: options.JobOptions,
    scenario: options.ScenarioArgument,
    as_json: options.AsJson = False,
) -> None:
    """List every problem of a scenario, without running it."""
    with clear_errors(as_json):
        job = given.job(scenario).with_saved_model()
        waiting = list(map(str, job.unapproved()))
        plans = [each.plan() for each in job.each_input()]
        problems = list(dict.fromkeys(problem for plan in plans for problem in plan.problems))
        errors = sum(problem.level == "error" for problem in problems)
        if not errors:
            plans[0].verified()
        if as_json:
            listed = [asdict(problem) for problem in problems]
            print_json({"ok": not errors, "problems": listed, "needs_trust": waiting})
        else:
            tell = report()
            for problem in problems:
                tell(problem)
            verdict = f"{errors} error{'s' if errors > 1 else ''}" if errors else "ready to run"
            print(f"{scenario}: {verdict}.")
            if waiting:
                print("Its first run needs --trust, as it would do this:", *waiting, sep="\n  ")
        if errors:
            raise typer.Exit(WRONG_INPUT)


def boxes(
    name: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Describe one type.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """List the box types, or describe one."""
    with clear_errors(as_json):
        from ..boxes.formats.reports.box_reference import box_facts, box_page
        from ..runtime.box.registry import box_types
        from ..runtime.support.errors import InputError, hint

        types, tell = box_types(), report()
        for problem in types.problems:
            tell(problem)
        if name is not None and name not in types:
            raise InputError(f"There is no box type '{name}'. {hint(name, types)}")
        if as_json:
            facts = {key: box_facts(types[key]) for key in ([name] if name else types)}
            print_json(facts[name] if name else {"boxes": list(facts.values())})
        elif name:
            print(box_page(types[name]))
        else:
            width = max(map(len, types))
            for category, rows in groupby(types.listed.items(), lambda row: row[1].category):
                print(category)
                print_table(((key.ljust(width), each.summary) for key, each in rows), "  ")


def scenarios(as_json: options.AsJson = False) -> None:
    """List the shipped scenarios and studies."""
    with clear_errors(as_json):
        from ..runtime.scenario.scenario import Scenario, shipped_scenarios
        from ..runtime.study.format import Study, shipped_studies

        found = [
            {"name": name, "description": Scenario.load(path).description, "path": str(path)}
            for name, path in shipped_scenarios().items()
        ]
        studies = [
            {"name": name, "description": Study.load(path).description, "path": str(path)}
            for name, path in shipped_studies().items()
        ]
        if as_json:
            print_json({"scenarios": found, "studies": studies})
        else:
            print_table((each["name"], each["description"]) for each in found)
            print("\nStudies, for `mindwire compare`:")
            print_table((each["name"], each["description"]) for each in studies)


def streams(as_json: options.AsJson = False) -> None:
    """List the LSL streams that can be seen from here."""
    with clear_errors(as_json):
        from ..boxes.devices.lsl import find_streams

        found = find_streams()
        if as_json:
            print_json({"streams": found})
        elif found:
            keys = "name", "type", "channels", "rate", "format", "host"
            print_table(
                [
                    [key.capitalize() for key in keys],
                    *([each[key] for key in keys] for each in found),
                ]
            )
        else:
            print("No LSL stream was found. Check that its program is sending, and the firewall.")


def schema() -> None:
    """Print the JSON Schema of scenario files, for the boxes that are installed."""
    with clear_errors():
        from ..boxes.formats.reports.scenario_schema import scenario_schema

        print(json.dumps(scenario_schema(), indent=2))
