"""`mindwire info` and `mindwire convert`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .terminal import clear_errors, print_json, print_table, progress_bar, report


def info(
    given: options.FileOptions, file: options.RecordingArgument, as_json: options.AsJson = False
) -> None:
    """Describe a recording: its rate, channels, length and markers."""
    with clear_errors(as_json):
        recording = given.open(file)
        rate, seconds = float(recording.rate), float(recording.length / recording.rate)
        markers = recording.marker_counts
        facts = {name: fact for name, fact in recording.facts.items() if name != "parameters"}
        channels, units, positions = recording.channels, recording.units, recording.positions
        roles = [each.role.value for each in recording.described]
        if as_json:
            sizes = {"rate": rate, "samples": recording.length, "seconds": seconds}
            names = {"channels": channels, "units": units, "roles": roles, "positions": positions}
            sorting = {"eeg": recording.eeg, "left_out": recording.left_out}
            said = {"remarks": recording.remarks, "notes": recording.notes}
            print_json({**sizes, **names, **sorting, "markers": markers, **said, **facts})
            return
        by_role, by_reason = defaultdict(list), defaultdict(list)
        for at in recording.played:
            by_role[recording.described[at].role].append(recording.channels[at])
        for name, reason in recording.left_out.items():
            by_reason[reason].append(name)
        placed = sum(position is not None for position in positions)
        played_units = dict.fromkeys(recording.units[at] or "none" for at in recording.played)
        print_table(
            [
                ("Rate", f"{rate:g} Hz"),
                ("Length", f"{seconds:g} s, {recording.length:,} samples"),
                *((role.shown, f"{len(n)}: {', '.join(n)}") for role, n in by_role.items()),
                ("Units", ", ".join(played_units)),
                *(("Left out", f"{', '.join(n)}: {reason}") for reason, n in by_reason.items()),
                ("Positions", f"for {placed} channels" if placed else "none"),
                ("Markers", ", ".join(f"{label} ({n})" for label, n in markers.items()) or "none"),
                *(
                    (
                        name.replace("_", " ").capitalize(),
                        ", ".join(fact) if isinstance(fact, list) else fact,
                    )
                    for name, fact in facts.items()
                ),
                *(("Note", note) for note in recording.notes),
            ]
        )


def convert(
    given: options.FileOptions,
    file: options.RecordingArgument,
    target: Annotated[
        Path,
        typer.Argument(metavar="OUT", help="Ends in .edf, .set, .fif, .xdf, .csv, .txt or .xml."),
    ],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace OUT if it exists.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a recording in another format, with its markers."""
    with clear_errors(as_json):
        from ..boxes.formats.recordings.export import export
        from ..runtime import Problem

        recording, tell = given.open(file), report()
        with progress_bar() as progress:
            remarks = export(recording, target, overwrite, progress)
        for remark in remarks:
            tell(Problem(None, remark, "warning"))
        if as_json:
            print_json({"file": str(target), "remarks": [*recording.remarks, *remarks]})
        else:
            print(f"Wrote {target}")
