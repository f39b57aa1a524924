"""`mindwire train` and `mindwire evaluate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from . import options
from .terminal import clear_errors, print_json, print_table, progress_bar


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
        from ..runtime.job import default_model_file, export_learned
        from ..runtime.model import check_model_target

        job = given.job(scenario, reads_model=False)
        path = given.model or default_model_file(job)
        check_model_target(path)
        with progress_bar() as progress:
            trained = runtime.train(job, progress)
        trained.save(path)
        tables = export_learned(replace(job, model=trained), export) if export else []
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
    """Cross-validate a scenario, or test a model. With --out, the score is saved there too."""
    with clear_errors(as_json):
        import json

        from .. import runtime
        from ..runtime.files import unused, write_atomically

        job = given.job(scenario)
        with progress_bar() as progress:
            score = runtime.evaluate(job, progress)
        if job.out:
            saved = {"format": "mindwire-score", "version": 1, **score}
            write_atomically(unused(job.out / "score.json"), json.dumps(saved, indent=2).encode())
        if as_json:
            print_json(score)
        else:
            _print_score(score)


def _print_score(score: dict[str, Any]) -> None:
    from ..runtime.scoring import score_sentence

    print(score_sentence(score))
    data = ", on simulated data" if score["simulated"] else ""
    print(f"AUC {score['auc']:.3f}; {score['method']}{data}.")
    if score["unjudged"]:
        print(f"{score['unjudged']} more trials had no usable rows and are not counted.")
    print()
    folds = [(f["name"], f["trials"], f"{f['accuracy']:.0%}") for f in score["folds"]]
    print_table([("Tested on", "Trials", "Correct"), *folds], "  ")
    print()
    rows = zip(score["classes"], score["confusion"], strict=True)
    print_table([("True \\ decided", *score["classes"]), *((n, *row) for n, row in rows)], "  ")
    print()
