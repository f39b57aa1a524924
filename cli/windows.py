"""`mindwire design`, `play` and `explore`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options
from .comparing import STUDY
from .terminal import clear_errors

Screenshot = Annotated[Path | None, typer.Option(metavar="FILE.png", help="Save a picture; exit.")]


def design(
    given: options.JobOptions,
    scenario: options.OptionalScenario = None,
    screenshot: Screenshot = None,
    play: Annotated[bool, typer.Option("--play", help="Start playing at once.")] = False,
    record: options.Record = None,
    participant: options.Participant = None,
    note: options.VisitNote = "",
    afresh: options.Afresh = False,
) -> None:
    """Open the editor."""
    with clear_errors():
        from ..designer.app.display_check import prepare_display
        from ..runtime import InputError

        if scenario is None and (play or participant or given != options.JobOptions()):
            raise InputError("Those options need a scenario. Name one.")
        job = scenario and options.as_visit(given.job(scenario), participant, record, note, afresh)
        prepare_display(offscreen_will_do=screenshot is not None)
        from ..designer.app.launch import open_editor

        raise typer.Exit(open_editor(job or None, screenshot, play, record))


def play(
    given: options.JobOptions,
    scenario: options.ScenarioArgument,
    calibrate: options.Calibrate = False,
    screenshot: Screenshot = None,
    record: options.Record = None,
    participant: options.Participant = None,
    note: options.VisitNote = "",
    afresh: options.Afresh = False,
) -> None:
    """Open the player alone, and start.

    With --duration it closes when the run ends. A screenshot is taken at that moment, or else
    after five seconds of signal.
    """
    with clear_errors():
        from ..designer.app.display_check import prepare_display
        from ..runtime import InputError

        given.duration = given.duration or (5 if screenshot else None)
        job, calibrate = given.job(scenario), calibrate or given.top_up is not None
        job = options.as_visit(job, participant, record, note, afresh)
        if len(job.inputs) > 1:
            raise InputError("The player takes one --input for each source.")
        (job if calibrate else job.with_saved_model()).plan().verified()
        if screenshot:
            job.require_trust()
        prepare_display(offscreen_will_do=screenshot is not None)
        from ..designer.app.launch import open_player

        raise typer.Exit(open_player(job, calibrate, screenshot, record))


def tray(
    given: options.JobOptions,
    scenario: options.OptionalScenario = None,
    headset: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="host:port, lsl:NAME or simulated.")
    ] = None,
    screenshot: Screenshot = None,
    record: options.Record = None,
) -> None:
    """Put the P300 keyboard and pointer in the tray, to train and then control the computer."""
    with clear_errors():
        from ..designer.app.display_check import prepare_display
        from ..runtime import InputError

        if given.inputs and headset:
            raise InputError("Give the headset with --input or with --headset, not both.")
        uses = {
            "Keyboard and pointer": "p300-desktop",
            "Keyboard": "p300-speller",
            "Pointer": "p300-pointer",
        }
        jobs = {
            use: given.job(name)
            for use, name in ({scenario: scenario} if scenario else uses).items()
        }
        if given.model or any(job.inputs for job in jobs.values()):
            raise InputError("The tray plays no recording, and keeps its own models.")
        prepare_display(offscreen_will_do=screenshot is not None)
        from ..designer.app.launch import open_tray

        raise typer.Exit(open_tray(jobs, headset, screenshot, record))


def workbench(
    given: options.JobOptions,
    study: Annotated[str, STUDY] = "motor-imagery-methods",
    screenshot: Screenshot = None,
) -> None:
    """Open a study in a window, to compare its methods."""
    with clear_errors():
        from ..designer.app.display_check import prepare_display
        from ..designer.workbench.studies import with_job
        from ..runtime import Study

        loaded = Study.load(study)
        loaded = with_job(loaded, given.job(loaded.base()))
        loaded.methods()
        prepare_display(offscreen_will_do=screenshot is not None)
        from ..designer.app.launch import open_workbench

        raise typer.Exit(open_workbench(loaded, screenshot))


def explore(
    given: options.FileOptions,
    file: options.RecordingArgument,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="The one to show first.")
    ] = None,
    screenshot: Screenshot = None,
) -> None:
    """Open the band explorer on a recording."""
    with clear_errors():
        from ..designer.app.display_check import prepare_display
        from ..runtime import find_channels

        recording = given.open(file)
        names = [recording.channels[at] for at in recording.played]
        place = find_channels([channel], names)[0] if channel else 0
        prepare_display(offscreen_will_do=screenshot is not None)
        from ..designer.app.launch import open_explorer

        raise typer.Exit(open_explorer(recording, given.settings(), place, screenshot))
