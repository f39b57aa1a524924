"""`mindwire run`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .terminal import clear_errors, interruption, print_json, progress_bar


def run(
    given: options.JobOptions,
    scenario: options.ScenarioArgument,
    realtime: Annotated[bool, typer.Option("--realtime", help="Keep pace with the clock.")] = False,
    chunk: Annotated[int | None, typer.Option(metavar="N", min=1, help="Samples a step.")] = None,
    dumps: Annotated[
        list[str] | None,
        typer.Option("--dump", metavar="BOX.PORT=FILE.csv", help="Save an output. Repeatable."),
    ] = None,
    calibrate: options.Calibrate = False,
    record: options.Record = None,
    participant: options.Participant = None,
    note: options.VisitNote = "",
    afresh: options.Afresh = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a scenario with no windows.

    With --calibrate or --top-up, --model names the file to write. Several recordings are played
    one after another, and each dump gets the recording's name added to its own.
    """
    with clear_errors(as_json):
        from ..runtime import InputError
        from ..runtime.streams.channels import distinct
        from .headless import run_headless

        calibrate = calibrate or given.top_up is not None
        job = replace(given.job(scenario, reads_model=not calibrate), record=bool(record))
        job = options.as_visit(job, participant, record, note, afresh)
        jobs, summaries = job.each_input(), []
        if calibrate and given.model and len(jobs) > 1:
            raise InputError(
                "--calibrate writes one model. Give one --input, or use `mindwire train`."
            )
        names = [f"-{path.stem}" for path in job.inputs]
        tags = [""] if len(jobs) == 1 else [name.replace("#", "-") for name in distinct(names)]
        with interruption() as interrupted, progress_bar() as progress:
            for each, tag in zip(jobs, tags, strict=True):
                summary = run_headless(
                    each,
                    dumps=[_dump(text, job.out or Path(), tag) for text in dumps or ()],
                    realtime=realtime,
                    chunk=chunk,
                    calibrate=calibrate,
                    model_file=given.model if calibrate else None,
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
            if participant:
                print(f"Kept as visit {summary['visit']} of {summary['participant']}.")
            for box, result in summary["results"].items():
                print(f"{box}: {result['summary']}")
            for box, counts in summary["counts"].items():
                print(f"{box}: " + ", ".join(f"{n:,} {what}" for what, n in counts.items()))
            for path in summary["files"]:
                print(f"Wrote {path}")
            if summary["log"]:
                print(f"Log: {summary['log']}")


def _dump(text: str, folder: Path, tag: str) -> tuple[str, Path]:
    from ..runtime import InputError

    box, port, name = options.assignment(text, "--dump", "BOX.PORT=FILE.csv")
    if not Path(name).name.strip(". "):
        raise InputError(f"--dump {text}: needs a file name.")
    path = folder / name
    return f"{box}.{port}", path.with_name(path.stem + tag + path.suffix)
