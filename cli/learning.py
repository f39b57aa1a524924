"""`mindwire train` and `mindwire evaluate`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options
from .terminal import clear_errors, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from ..runtime import Job
    from ..runtime.support.progress import Progress


def train(
    given: options.JobOptions,
    scenario: options.ScenarioArgument,
    export: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write what was learned there, as tables.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit a scenario, report its cross-validated score and write the model."""
    with clear_errors(as_json):
        from .. import runtime
        from ..runtime.engine.model import check_model_target
        from ..runtime.jobs.job import default_model_file

        job = given.job(scenario, reads_model=False, learns=True)
        path = given.model or default_model_file(job)
        check_model_target(path)
        with progress_bar() as progress:
            trained = runtime.train(job, progress)
        trained.save(path)
        tables = _export_learned(replace(job, model=trained), export) if export else []
        if as_json:
            files = {"model": str(path), "tables": list(map(str, tables))}
            print_json({**(trained.score or {}), **files})
            return
        if trained.score:
            _print_score(trained.score)
        for each in (path, *tables):
            print(f"Wrote {each}")


def evaluate(
    given: options.JobOptions,
    scenario: options.ScenarioArgument,
    as_json: options.AsJson = False,
) -> None:
    """Cross-validate a scenario, or test a model. With --out, also write the score and a report."""
    with clear_errors(as_json):
        from .. import runtime

        job = given.job(scenario, learns=True)
        with progress_bar() as progress:
            score = runtime.evaluate(job, progress)
            files = _write_report(job, score, job.out, progress) if job.out else []
        if as_json:
            print_json(score)
            return
        _print_score(score)
        for path in files:
            print(f"Wrote {path}")


def _export_learned(job: "Job", folder: Path) -> list[Path]:
    """Write the figures of what the job's model has learned, as new CSV files."""
    from ..boxes.formats.csv_text import csv_bytes
    from ..boxes.formats.reports.figure_table import as_table
    from ..runtime.support.files import file_stem, unused, write_atomically
    from ..runtime.training.fitting import trainables

    paths = []
    for node in trainables(job.plan()):
        for figure in node.box.figures():
            paths.append(unused(folder / f"{file_stem(f'{node.id} {figure.title}')}.csv"))
            write_atomically(paths[-1], csv_bytes(as_table(figure)))
    return paths


def _write_report(
    job: "Job", score: dict[str, Any], folder: Path, progress: "Progress"
) -> list[Path]:
    """Write the score and its report, with the baseline's score if the scenario names one."""
    import json

    from .. import runtime
    from ..boxes.formats.reports.score import score_page
    from ..runtime.support.files import unused, write_atomically
    from .erp_reports import responses_of

    scores = {job.scenario.name: score}
    try:
        if job.scenario.baseline and not job.model:  # A model cannot be tested on the baseline.
            file = job.scenario.folder / job.scenario.baseline
            baseline = runtime.Scenario.load(file if file.is_file() else job.scenario.baseline)
            other = replace(job, scenario=baseline, trust=False)
            name = f"{other.scenario.name} (baseline)"
            scores[name] = score["baseline"] = runtime.evaluate(other, progress)
    except runtime.InputError as error:
        job.report(runtime.Problem(None, f"The report has no baseline: {error}", "warning"))
    saved = json.dumps({"format": "mindwire-score", "version": 1, **score}, indent=2)
    page = score_page(scores, responses_of(job))
    paths = [unused(folder / name) for name in ("score.json", "report.html")]
    for path, content in zip(paths, (saved.encode(), page), strict=True):
        write_atomically(path, content)
    return paths


def _print_score(score: dict[str, Any]) -> None:
    from ..boxes.formats.reports.score import details, tables
    from ..runtime.metrics.verdict import score_sentence

    print(score_sentence(score), *details(score), score["verdict"], "", sep="\n")
    for table in tables(score):
        print_table(table, "  ")
        print()
