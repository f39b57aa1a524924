"""The run behind `mindwire run`: in this process, with outputs dumped to files."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from threading import Event
from typing import Any

from ..boxes.formats.csv_text import CsvText
from ..runtime.engine.model import Model, check_model_target
from ..runtime.jobs.job import Job, data_name, default_model_file
from ..runtime.running.pacing import Pacer
from ..runtime.running.run import Run
from ..runtime.running.untrained import require_trained, untrained
from ..runtime.support.errors import InputError, Problem, RunError, cause, listing
from ..runtime.support.files import replacing
from ..runtime.support.progress import Progress, no_progress
from .erp_reports import ErpReports

_DUMP_OPENING = b"index,time,"


def run_headless(
    job: Job,
    *,
    dumps: Sequence[tuple[str, Path]] = (),
    realtime: bool = False,
    chunk: int | None = None,
    calibrate: bool = False,
    model_file: Path | None = None,
    progress: Progress = no_progress,
    stop: Event | None = None,
) -> dict[str, Any]:
    """Run to the end, or until `stop` is set, and return a summary.

    A run with no end keeps pace with the clock, as it would otherwise fill the disk.
    """
    stop, arrived, written = stop or Event(), Event(), [path for _, path in dumps]
    if model_file:
        check_model_target(model_file)

    def keep(model: Model) -> None:
        if model_file or not (model.simulated or job.participant):  # A visit keeps its own.
            written.append(model_file or default_model_file(job))
            model.save(written[-1])

    def preparing(stage: str, share: float) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        progress(stage, share)

    run = Run(
        job,
        calibrate=calibrate,
        paced=realtime,
        progress=preparing,
        on_model=keep,
        wake=arrived.set,
    )
    with ExitStack() as open_files, run:
        streams = [run.plan.stream(name) for name, _ in dumps]
        reports = ErpReports(run.plan)
        _check_training(run, [*streams, *reports.streams])
        _check_dumps(written, run.plan.context.read)
        run.start()
        _check_dumps(written, run.files)
        for stream, (_, path) in zip(streams, dumps, strict=True):
            temporary = open_files.enter_context(replacing(path))
            file = open_files.enter_context(temporary.open("w", encoding="utf-8", newline=""))
            run.engine.taps.append(
                _dumper(run, stream, CsvText(file, run.plan.streams[stream]), path)
            )
        if reports.streams:
            run.engine.taps.append(lambda: reports.add(run.engine.streams))
        if run.end is None:
            run.report(Problem(None, "This run has no duration; Ctrl-C ends it.", "info"))
        pacer = Pacer(run, 1.0 if run.paced or run.end is None else None, chunk)
        while not run.done and not stop.is_set():
            arrived.clear()
            if wait := pacer.step():
                arrived.wait(wait)
            progress("Running", run.engine.position / run.end if run.end else 0)
        run.finish()
    written += reports.write()
    summary = run.summary()
    files = [*summary["files"], *map(str, written)]
    cut = run.end is None or run.engine.position < run.end
    return {**summary, "data": data_name(run.plan), "files": files, "interrupted": cut}


def _check_training(run: Run, streams: list[str]) -> None:
    if run.calibration is None:
        require_trained(run.plan, streams or None)
        if waiting := untrained(run.plan):
            # Every stream that was asked for is there, so nothing is wrong.
            note = f"There is no model, so these boxes give no output: {listing(waiting)}."
            run.report(Problem(None, note, "info"))
        return
    due = run.calibration.due
    short = due is None or (run.end is not None and due > run.end)
    if short and not run.plan.live_sources and not run.replays_training:
        raise InputError(
            "The run would end before its calibration does, so nothing would be trained. Lower the "
            "cue box's number of trials, or use `mindwire train`."
        )


def _dumper(run: Run, stream: str, text: CsvText, path: Path) -> Callable[[], None]:
    def write() -> None:
        try:
            text.write(run.engine.streams[stream])
        except OSError as error:
            raise RunError(f"{path}: cannot be written: {cause(error)}.") from None

    return write


def _check_dumps(paths: Sequence[Path], in_use: Sequence[Path]) -> None:
    """Raise unless each path is new or an earlier dump, and is not in use by the run."""
    taken = {path.resolve() for path in in_use}
    for path in paths:
        try:
            if path.resolve() in taken:
                raise InputError(f"{path}: is in use by this run. Give the dump a name of its own.")
            taken.add(path.resolve())
            if path.is_file():
                with path.open("rb") as file:
                    opening = file.read(len(_DUMP_OPENING))
                if not _DUMP_OPENING.startswith(opening):
                    raise InputError(
                        f"{path}: exists and is not an earlier dump. Choose another name."
                    )
        except OSError as error:
            raise InputError(f"{cause(error)}. Choose another name for the dump.") from None
