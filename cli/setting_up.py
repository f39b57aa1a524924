"""`mindwire fetch`, `doctor` and `shortcut`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .terminal import clear_errors, print_json, print_table, progress_bar


class RecordingSet(StrEnum):
    EXAMPLE = "example"
    TESTS = "tests"
    POPULATION = "population"


def fetch(
    which: Annotated[
        RecordingSet,
        typer.Argument(help="One person (8 MB), the tests' (30 MB) or twelve (190 MB)."),
    ] = RecordingSet.EXAMPLE,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default in the state folder.")
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="Ends in /files/eegmmidb/1.0.0/.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Download openly licensed EEG from PhysioNet, and check it."""
    with clear_errors(as_json):
        from ..boxes.formats import public_recordings

        with progress_bar() as progress:
            paths = public_recordings.fetch(which, out, mirror, progress)
        if as_json:
            print_json({"files": list(map(str, paths)), "credit": public_recordings.CREDIT})
        else:
            print(*paths, public_recordings.CREDIT, sep="\n")


def doctor(as_json: options.AsJson = False) -> None:
    """Print what a bug report needs, and check Qt, LSL, sound and serial ports."""
    from .health import checks, facts

    found, results = facts(), checks()
    if as_json:
        print_json({**found, "checks": results})
    else:
        print_table(found.items())
        print()
        print_table(
            (name, "ok" if r["ok"] else "PROBLEM", r["says"]) for name, r in results.items()
        )
    raise typer.Exit(0 if all(each["ok"] for each in results.values()) else 1)


def shortcut(
    remove: Annotated[bool, typer.Option("--remove", help="Take them away again.")] = False,
) -> None:
    """Add a shortcut that starts the editor and opens .mindwire files, for this user only."""
    with clear_errors():
        from .shortcuts import add_shortcuts, remove_shortcuts

        for each in remove_shortcuts() if remove else add_shortcuts():
            print("Removed" if remove else "Added", each)
