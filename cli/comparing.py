"""`mindwire compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options
from .terminal import clear_errors, print_json, print_table, progress_bar, report

if TYPE_CHECKING:
    from ..runtime import Job

STUDY = typer.Argument(metavar="STUDY", help="A study file, or a shipped one's name.")


def compare(
    given: options.JobOptions,
    study: Annotated[str, STUDY],
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1024, help="Workers; by default all cores."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")
    ] = None,
    shuffle: Annotated[
        int | None, typer.Option(metavar="SEED", min=0, help="Shuffle the classes, as a check.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Rank a study's methods, and write a report and the best one's scenario.

    Run it again after an interruption, and it goes on from what was finished.
    """
    with clear_errors(as_json):
        from .. import runtime
        from ..boxes.formats.reports.comparison import write_report
        from ..runtime.study.comparison import results_folder, subject_jobs

        if given.model:
            raise runtime.InputError("A comparison trains its own models. Leave out --model.")
        loaded = runtime.Study.load(study)
        job = given.job(loaded.base())
        folder = job.out or results_folder(loaded)
        with progress_bar() as progress:
            result = runtime.compare(
                loaded,
                job,
                cells=folder / "cells",
                jobs=jobs,
                scheduler=scheduler,
                shuffle=shuffle,
                progress=progress,
            )
        files, tell = write_report(result, folder), report()
        for name, each in subject_jobs(loaded, job).items():
            if name in result["subjects"] and shuffle is None:
                foreign = bool(loaded.path)
                files.append(_save_best(each, result["subjects"][name], folder, name, foreign))
        for failure in result["failed"]:
            message = "{name} failed on {subject}: {error}".format_map(failure)
            tell(runtime.Problem(None, message, "warning"))
        if as_json:
            print_json({**result, "files": list(map(str, files))})
            return
        _print_result(result)
        for path in files:
            print(f"Wrote {path}")


def _save_best(
    job: "Job", verdict: dict[str, Any], folder: Path, subject: str, foreign: bool
) -> Path:
    """Of a `foreign` study, only the boxes that lead to a score have been approved."""
    from ..runtime import Scenario
    from ..runtime.scenario.paths import rebased
    from ..runtime.support.files import file_stem, unused

    best = Scenario.from_data(verdict["scenario"]).at(job.scenario.path)
    path = unused(folder / f"best-{file_stem(subject)}.json")
    rebased(best.from_elsewhere(best.to_json() * foreign), folder).save(path)
    return path


def _print_result(result: dict[str, Any]) -> None:
    from ..boxes.formats.reports.comparison import (
        SHORT_TITLES,
        TITLES,
        caveat,
        findings,
        sections,
        shown,
        with_interval,
    )

    first = result["rank_by"]
    others = [name for name in TITLES if name != first]
    for subject, verdict in sections(result):
        print(f"{subject}: {verdict.get('method', 'their trials together')}.")
        rows = [
            [
                f"{rank}=" if each["tied_with_best"] and rank > 1 else str(rank),
                each["name"],
                "{} ({})".format(*with_interval(each, first)),
                *(shown(name, each[name]) for name in others),
                each["trials"],
            ]
            for rank, each in enumerate(verdict["ranking"], 1)
        ]
        short = [SHORT_TITLES[name] for name in others]
        print_table([["", "Method", TITLES[first], *short, "Trials"], *rows], "  ")
        print(*findings(verdict), "", sep="\n")
    if caveat(result):
        print(caveat(result))
