"""`mindwire run`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options
from .terminal import clear_errors, interruption, print_json, progress_bar


def run(
    scenario: options.ScenarioArgument,
    inputs: options.Inputs = None,
    classes: options.Classes = None,
    changes: options.Changes = None,
    model: options.ModelFile = None,
    out: options.Out = None,
    duration: options.Duration = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Keep pace with the clock.")] = False,
    chunk: Annotated[int | None, typer.Option(metavar="N", min=1, help="Samples a step.")] = None,
    dumps: Annotated[
        list[str] | None,
        typer.Option("--dump", metavar="BOX.PORT=FILE.csv", help="Save an output. Repeatable."),
    ] = None,
    calibrate: options.Calibrate = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a scenario with no windows.

    With --calibrate, --model names the file to write. Several recordings are played one after
    another, and each dump gets the recording's name added to its own.
    """
    with clear_errors(as_json):
        from ..runtime.headless import run_headless

        job = options.make_job(
            scenario, inputs, classes, changes, None if calibrate else model, out, duration
        )
        wanted = [options.assignment(dump, "--dump", "BOX.PORT=FILE.csv") for dump in dumps or ()]
        jobs, summaries = job.each_input(), []
        with interruption() as interrupted, progress_bar() as progress:
            for each in jobs:
                tag = f"-{each.inputs[0].stem}" if len(jobs) > 1 else ""
                files = [(f"{box}.{port}", (out or Path()) / file) for box, port, file in wanted]
                summary = run_headless(
                    each,
                    dumps=[
                        (name, path.with_name(path.stem + tag + path.suffix))
                        for name, path in files
                    ],
                    realtime=realtime,
                    chunk=chunk,
                    calibrate=calibrate,
                    model_file=model if calibrate else None,
                    progress=progress,
                    stop=interrupted,
                )
                summaries.append(summary)
                if interrupted.is_set():
                    break
        if as_json:
            print_json(summaries[0] if len(jobs) == 1 else {"runs": summaries})
            return
        for summary in summaries:
            ending = "Stopped after" if summary["interrupted"] else "Ran"
            samples = f"{summary['samples']:,} samples"
            print(f"{ending} {summary['seconds']:g} s of {summary['data']} ({samples}).")
            for box, result in summary["results"].items():
                print(f"{box}: {result['summary']}")
            for box, counts in summary["counts"].items():
                print(f"{box}: " + ", ".join(f"{n:,} {what}" for what, n in counts.items()))
            for path in summary["files"]:
                print(f"Wrote {path}")
            if summary["log"]:
                print(f"Log: {summary['log']}")
