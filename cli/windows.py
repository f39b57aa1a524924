"""`mindwire design` and `mindwire play`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options
from .terminal import clear_errors

Screenshot = Annotated[Path | None, typer.Option(metavar="FILE.png", help="Save a picture; exit.")]


def design(
    scenario: options.OptionalScenario = None,
    inputs: options.Inputs = None,
    classes: options.Classes = None,
    changes: options.Changes = None,
    model: options.ModelFile = None,
    out: options.Out = None,
    screenshot: Screenshot = None,
    play: Annotated[bool, typer.Option("--play", help="Start playing at once.")] = False,
) -> None:
    """Open the editor."""
    with clear_errors():
        from ..designer.display_check import prepare_display
        from ..runtime import InputError

        if scenario is None and (inputs or classes or changes or model or play):
            raise InputError("Those options need a scenario. Name one.")
        job = scenario and options.make_job(scenario, inputs, classes, changes, model, out)
        prepare_display(offscreen_will_do=screenshot is not None)
        from ..designer.launch import open_editor

        raise typer.Exit(open_editor(job or None, screenshot, play))


def play(
    scenario: options.ScenarioArgument,
    inputs: options.Inputs = None,
    classes: options.Classes = None,
    changes: options.Changes = None,
    model: options.ModelFile = None,
    out: options.Out = None,
    duration: options.Duration = None,
    calibrate: options.Calibrate = False,
    screenshot: Screenshot = None,
) -> None:
    """Open the player alone, and start.

    With --duration it closes when the run ends. A screenshot is taken at that moment, or else
    after five seconds of signal.
    """
    with clear_errors():
        from ..designer.display_check import prepare_display
        from ..runtime import InputError

        if inputs and len(inputs) > 1:
            raise InputError("The player takes one --input.")
        duration = duration or (5 if screenshot else None)
        job = options.make_job(scenario, inputs, classes, changes, model, out, duration)
        (job if calibrate else job.with_saved_model()).plan().verified()
        prepare_display(offscreen_will_do=screenshot is not None)
        from ..designer.launch import open_player

        raise typer.Exit(open_player(job, calibrate, screenshot))
