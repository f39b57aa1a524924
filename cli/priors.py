"""`mindwire prior`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .terminal import clear_errors, print_json, progress_bar


def prior(
    given: options.JobOptions,
    scenario: options.ScenarioArgument,
    target: Annotated[Path, typer.Argument(metavar="PRIOR.json", help="The file to write.")],
    recordings: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="The participants' recordings.")
    ] = None,
    credit: Annotated[str, typer.Option(help="Whose data it is, and under what licence.")] = "",
    strength: Annotated[
        float, typer.Option(min=1e-6, help="C of the logistic regression; less is smoother.")
    ] = 0.4,
    mirror: Annotated[
        bool | None,
        typer.Option(help="Also swap hemispheres and classes. By default, for left against right."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Learn a prior from many people's recordings, for a scenario's classifier with a prior."""
    with clear_errors(as_json):
        from ..boxes.classifiers.prior_building import check_prior_target, fit_prior, read_trials
        from ..runtime.support.files import write_atomically

        check_prior_target(target)
        job = replace(given, inputs=[*(recordings or ()), *(given.inputs or ())]).job(scenario)
        with progress_bar() as progress:
            learned = fit_prior(read_trials(job, strength, mirror, progress))
        write_atomically(target, replace(learned, credit=credit).to_json().encode())
        if as_json:
            print_json({"prior": str(target), "recordings": len(learned.recordings)})
        else:
            print(f"Wrote {target}. Give it to the classifier's setting `file`.")
