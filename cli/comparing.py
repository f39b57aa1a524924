"""`mindwire compare`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options
from .terminal import clear_errors, print_json, print_table, progress_bar, report

if TYPE_CHECKING:
    from ..runtime import Job, Study

STUDY = typer.Argument(metavar="STUDY", help="A study file, or a shipped one's name.")
# With more subjects than this, only the report has a ranking for each.
_MOST_RANKINGS = 3


def compare(
    given: options.JobOptions,
    study: Annotated[str, STUDY],
    subjects: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Take the subjects from this folder or BIDS data set."),
    ] = None,
    only: Annotated[
        str | None,
        typer.Option(
            metavar="R04,R08", help="Of --subjects, the files with one of these in their path."
        ),
    ] = None,
    leave_one_subject_out: Annotated[
        bool,
        typer.Option("--leave-one-subject-out", help="Test each subject, trained on the others."),
    ] = False,
    test: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE|TEXT",
            help="Test on this recording, or on those with this in their path, and train on the "
            "rest. --labels is then their label file, or a folder of them. Repeatable.",
        ),
    ] = None,
    test_classes: Annotated[
        str | None,
        typer.Option(metavar="1,2", help="The test recordings' markers or labels, if they differ."),
    ] = None,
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
        from ..runtime.box.settings import split_list
        from ..runtime.study.comparison import results_folder
        from ..runtime.study.recordings import patterns_in

        if given.model:
            raise runtime.InputError("A comparison trains its own models. Leave out --model.")
        loaded = runtime.Study.load(study)
        if subjects or only or test:
            loaded = _with_recordings(loaded, given, subjects, patterns_in(only or ""), test or [])
        if subjects or test:
            reading = replace(given, labels=None) if test else given
            job = _job_without_recordings(reading, loaded)
        else:
            job = given.job(loaded.base())
        if leave_one_subject_out:
            loaded = loaded.but(validation="across_subjects")
        if test_classes:
            if not any(each.test for each in loaded.subjects.values()):
                raise runtime.InputError("--test-classes is for test recordings. Give --test.")
            loaded = loaded.but(test_classes=tuple(split_list(test_classes)))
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
        winners = {"all": result} if "scenario" in result else result["subjects"]
        for name, verdict in winners.items() if shuffle is None else ():
            files.append(_save_best(job, verdict, folder, name, bool(loaded.path)))
        for failure in result["failed"]:
            message = "{name} failed on {subject}: {error}".format_map(failure)
            tell(runtime.Problem(None, message, "warning"))
        if as_json:
            print_json({**result, "files": list(map(str, files))})
            return
        _print_result(result)
        for path in files:
            print(f"Wrote {path}")


def _with_recordings(
    study: "Study", given: options.JobOptions, folder: Path | None, only: list[str], test: list[str]
) -> "Study":
    """Give the study the subjects of --subjects or --input, and the test recordings of --test."""
    from ..boxes.formats.recordings.subject_folders import find_subjects, with_label_files
    from ..runtime import InputError
    from ..runtime.study.format import Subject
    from ..runtime.study.recordings import patterns_in, subject_name, with_test

    if only and not folder:
        raise InputError("--only picks among the files of --subjects. Give that folder.")
    if folder and given.inputs:
        raise InputError("Give either --subjects or --input, not both.")
    if folder and given.labels and not test:
        raise InputError("With --subjects, --labels is for the test recordings. Give --test.")
    subjects = find_subjects(folder, only) if folder else study.subjects
    if given.inputs:
        paths = [Path(each).absolute() for each in given.inputs]
        files = tuple(path.as_posix() for path in paths)
        subjects = {subject_name([path.stem for path in paths]): Subject(recordings=files)}
    if not subjects:
        raise InputError("--test needs recordings to train on. Give --input or --subjects.")
    files = tuple(Path(each).absolute().as_posix() for each in test if Path(each).exists())
    if files and not folder and len(subjects) == 1:
        subjects = {name: each.but(test=(*each.test, *files)) for name, each in subjects.items()}
        test = [each for each in test if not Path(each).exists()]
    if test:
        subjects = with_test(subjects, [part for each in test for part in patterns_in(each)])
    if given.labels:
        subjects = with_label_files(subjects, given.labels)
    for name, each in subjects.items() if folder else ():
        typer.echo(f"{name}: {each.summary()}", err=True)
    return study.but(subjects=subjects)


def _job_without_recordings(given: options.JobOptions, study: "Study") -> "Job":
    """Describe the job for a study's own recordings, to which options such as --rate apply."""
    first = study.folder / next(iter(study.subjects.values())).recordings[0]
    return replace(replace(given, inputs=[str(first)]).job(study.base()), inputs=())


def _save_best(
    job: "Job", verdict: dict[str, Any], folder: Path, subject: str, foreign: bool
) -> Path:
    """Write the winner's scenario. Of a `foreign` study, its other boxes still need approval."""
    from ..runtime import Scenario
    from ..runtime.scenario.paths import rebased
    from ..runtime.support.files import file_stem, unused

    best = Scenario.from_data(verdict["scenario"]).at(job.scenario.path)
    path = unused(folder / f"best-{file_stem(subject)}.json")
    rebased(best.from_elsewhere(best.to_json() if foreign else ""), folder).save(path)
    return path


def _print_result(result: dict[str, Any]) -> None:
    from ..boxes.formats.reports.comparison import (
        SHORT_TITLES,
        TITLES,
        caveat,
        findings,
        is_tied,
        people_table,
        sections,
        shown,
        with_interval,
    )

    first = result["rank_by"]
    others = [name for name in TITLES if name != first]
    many = len(result["subjects"]) > _MOST_RANKINGS
    for subject, verdict in sections(result)[: 1 if many else None]:
        print(f"{subject}: {verdict.get('method', 'their trials together')}.")
        rows = [
            [
                f"{rank}=" if is_tied(each) and rank > 1 else str(rank),
                each["name"],
                "{} ({})".format(*with_interval(each, first)),
                *(shown(name, each[name]) for name in others),
                each["trials"],
            ]
            for rank, each in enumerate(verdict["ranking"], 1)
        ]
        short = [SHORT_TITLES[name] for name in others]
        print_table([["", "Method", TITLES[first], *short, "Trials"], *rows], "  ")
        if rows and "people" in verdict["ranking"][0]:
            print()
            print_table(people_table(result, 4), "  ")
        print(*findings(verdict), "", sep="\n")
    if caveat(result):
        print(caveat(result))
