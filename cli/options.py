"""The options that commands share, and the job that they describe."""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .terminal import report

if TYPE_CHECKING:
    from ..runtime import Job

_SCENARIO = typer.Argument(metavar="SCENARIO", help="A scenario file, or a shipped one's name.")
ScenarioArgument = Annotated[str, _SCENARIO]
OptionalScenario = Annotated[str | None, _SCENARIO]
Inputs = Annotated[
    list[Path] | None,
    typer.Option("--input", metavar="FILE", help="A recording in place of the source. Repeatable."),
]
Classes = Annotated[
    str | None,
    typer.Option(metavar="T1,T2", help="The recording's markers for the classes, in order."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="BOX.SETTING=VALUE", help="Change a setting. Repeatable."),
]
ModelFile = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="A model file.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for what is written.")]
Duration = Annotated[float | None, typer.Option(metavar="S", help="End after this many seconds.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Calibrate = Annotated[
    bool, typer.Option("--calibrate", help="Train on the run's own first trials, then go live.")
]


def make_job(
    scenario: str,
    inputs: list[Path] | None,
    classes: str | None,
    changes: list[str] | None,
    model: Path | None = None,
    out: Path | None = None,
    duration: float | None = None,
) -> "Job":
    from ..runtime import InputError, Job, Model, Scenario

    loaded = Scenario.load(scenario)
    for change in changes or ():
        box, name, value = assignment(change, "--set", "BOX.SETTING=VALUE")
        loaded = loaded.with_setting(box, name, _value(loaded.entry(box).type, name, value))
    if duration is not None and not (math.isfinite(duration) and 0 < duration <= 1e9):
        raise InputError(f"--duration must be a positive number of seconds, not {duration:g}.")
    if out and out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: is a file. Give a folder.")
    return Job(
        loaded,
        tuple(inputs or ()),
        tuple(label.strip() for label in classes.split(",")) if classes else None,
        Model.load(model) if model else None,
        out,
        duration,
        report(),
    )


def assignment(text: str, option: str, form: str) -> tuple[str, str, str]:
    """The three parts of `box.name=value`."""
    from ..runtime import InputError

    address, equals, value = text.partition("=")
    box, _, name = address.strip().partition(".")
    if not (box and name and equals):
        raise InputError(f"{option} takes {form}, not '{text}'.")
    return box, name, value


def _value(kind: str, name: str, text: str) -> Any:
    """JSON, else plain text, else a comma-separated list: the first that the setting accepts."""
    from ..runtime import box_types
    from ..runtime.settings import read_settings

    readings: list[Any] = [text, [part.strip() for part in text.split(",")]]
    with suppress(ValueError, RecursionError):
        readings.insert(0, json.loads(text, parse_constant=str))
    if kind in box_types():
        for value in readings:
            _, faults = read_settings(box_types()[kind].Settings, {name: value})
            if name not in dict(faults):
                return value
    return readings[0]
