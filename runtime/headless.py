"""A whole run in this process, with outputs dumped to files."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from threading import Event
from typing import Any

from .csv_text import CsvText
from .errors import InputError, Problem, RunError, cause
from .files import replacing
from .job import Job, data_name, default_model_file, is_simulated
from .model import Model, check_model_target
from .pacing import Pacer
from .run import Run, require_trained, untrained
from .training import Progress, no_progress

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
    stop, written = stop or Event(), [path for _, path in dumps]
    _check_dumps(written)
    if model_file:
        check_model_target(model_file)

    def keep(model: Model) -> None:
        if model_file or not is_simulated(run.plan):
            written.append(model_file or default_model_file(job))
            model.save(written[-1])

    run = Run(job, calibrate=calibrate, paced=realtime, progress=progress, on_model=keep)
    streams = [run.plan.stream(name) for name, _ in dumps]
    if run.calibration is None:
        require_trained(run.plan, streams or None)
        if waiting := untrained(run.plan):
            run.report(Problem(waiting[0], "is not trained, so it gives no output.", "warning"))
    if run.end is None and not realtime:
        run.report(Problem(None, "This run has no duration; Ctrl-C ends it.", "info"))
    with ExitStack() as open_files:
        for stream, (_, path) in zip(streams, dumps, strict=True):
            temporary = open_files.enter_context(replacing(path))
            file = open_files.enter_context(temporary.open("w", encoding="utf-8", newline=""))
            run.engine.taps.append(
                _dumper(run, stream, CsvText(file, run.plan.streams[stream]), path)
            )
        with run:
            pacer = Pacer(run, 1.0 if realtime or run.end is None else None, chunk)
            while not run.done and not stop.is_set():
                if wait := pacer.step():
                    stop.wait(wait)
                progress("Running", run.engine.position / run.end if run.end else 0)
            run.finish()
    summary = run.summary()
    files = [*summary["files"], *map(str, written)]
    return {**summary, "data": data_name(run.plan), "files": files, "interrupted": not run.done}


def _dumper(run: Run, stream: str, text: CsvText, path: Path) -> Any:
    def write() -> None:
        try:
            text.write(run.engine.streams[stream])
        except OSError as error:
            raise RunError(f"{path}: cannot be written: {cause(error)}.") from None

    return write


def _check_dumps(paths: Sequence[Path]) -> None:
    """A dump replaces an earlier dump, but never a recording or any other file."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Two dumps have the same file. Give each its own.")
    for path in filter(Path.is_file, paths):
        with path.open("rb") as file:
            if not _DUMP_OPENING.startswith(file.read(len(_DUMP_OPENING))):
                raise InputError(f"{path}: exists and is not an earlier dump. Choose another name.")
