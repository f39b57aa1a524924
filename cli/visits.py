"""`mindwire sham`, `progress`, `unblind` and `bids`: the commands on a study folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .terminal import clear_errors, print_json, print_table, progress_bar, report
from .windows import Screenshot

if TYPE_CHECKING:
    from ..boxes.formats.reports.progress import Progress

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="A study folder.")]


def sham(
    folder: Folder,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", help="By default random. Whoever knows it can find the groups."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Start a blinded study, in which half of the participants get sham feedback."""
    with clear_errors(as_json):
        from ..runtime.visits.study_folder import StudyFolder

        (study := StudyFolder(folder)).add_sham_group(seed)
        if as_json:
            print_json({"folder": str(study.path), "blinded": True})
        else:
            print(f"{folder} is a blinded study. Two of every four participants get sham feedback.")


def unblind(
    folder: Folder,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept with the study.")],
    as_json: options.AsJson = False,
) -> None:
    """Reveal a study's groups for good, and record when and why."""
    with clear_errors(as_json):
        from ..runtime.visits.study_folder import StudyFolder

        blinding, groups = (study := StudyFolder(folder)).unblind(reason), study.groups()
        if as_json:
            print_json({**blinding.model_dump(), "groups": groups, "seed": study.seed()})
        else:
            print(f"Unblinded at {blinding.unblinded}: {blinding.reason}")
            print_table(groups.items())


def progress(
    folder: Folder,
    page: Annotated[
        Path | None, typer.Option("--report", metavar="FILE.html", help="Write a report.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write a tidy table of every value.")
    ] = None,
    window: Annotated[bool, typer.Option("--window", help="Open the progress window.")] = False,
    screenshot: Screenshot = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what a study's visits measured, by participant and by group."""
    with clear_errors(as_json):
        from ..boxes.formats.reports.progress import Progress
        from ..boxes.formats.reports.progress_page import progress_page
        from ..runtime import InputError
        from ..runtime.support.files import write_atomically

        for path, suffixes in (page, (".html", ".htm")), (table, (".csv",)):
            if path and path.suffix.lower() not in suffixes:
                raise InputError(f"{path}: the name must end in {suffixes[0]}.")
        found = Progress(folder)
        if table and table.resolve().is_relative_to(found.study.path.resolve() / "participants"):
            raise InputError(f"{table}: is among the visits' own files. Choose another place.")
        for remark in found.remarks:
            _warn(remark)
        if page:
            write_atomically(page, progress_page(found))
        if table:
            write_atomically(table, found.table())
        files = [str(path) for path in (page, table) if path]
        if window or screenshot:
            from ..designer.app.display_check import prepare_display

            prepare_display(offscreen_will_do=screenshot is not None)
            from ..designer.app.launch import open_progress

            raise typer.Exit(open_progress(found, screenshot))
        if as_json:
            print_json(found.to_data() | {"files": files})
            return
        _print_progress(found)
        for name in files:
            print(f"Wrote {name}")


def bids(
    folder: Folder,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A new or empty folder.")],
    mains: Annotated[
        float | None, typer.Option(metavar="HZ", min=1, max=1000, help="The mains frequency.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a study as a BIDS dataset."""
    with clear_errors(as_json):
        from ..boxes.formats.recordings.bids_dataset import write_bids

        remarks: list[str] = []
        with progress_bar() as bar:
            count = write_bids(folder, out, remarks.append, mains, bar)
        for remark in remarks:
            _warn(remark)
        if as_json:
            print_json({"folder": str(out), "recordings": count, "remarks": remarks})
        else:
            print(f"Wrote {count:,} recording{'' if count == 1 else 's'} to {out}")


def _print_progress(found: "Progress") -> None:
    from ..boxes.formats.reports.progress_page import trend_text

    print(found.state(), end="\n\n")
    shown = [each for main in found.main_measures() for each in found.beside(main)]
    group = ["Group"] if found.groups else []
    rows = [["Participant", *group, "Visit", "Date", "Status", *map(found.titles.get, shown)]]
    for visit in found.visits:
        record = visit.record
        own = [found.groups.get(record.participant, "")] if group else []
        facts = [str(record.number), record.started[:10], record.status]
        values = (measure.text(visit.values.get(measure)) for measure in shown)
        rows.append([record.participant, *own, *facts, *values])
    print_table(rows)
    for measure in found.main_measures():
        if trends := found.trends(measure):
            print(f"\nChange per visit in {found.titles[measure]}:")
            lines = ([name, t.people, *trend_text(measure, t)] for name, t in trends.items())
            print_table([["Group", "People", "Mean", "95% interval"], *lines], "  ")


def _warn(text: str) -> None:
    from ..runtime import Problem

    report()(Problem(None, text, "warning"))
