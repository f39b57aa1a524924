"""Running a job to its end, and keeping some of its outputs whole."""

import time
from collections.abc import Iterable
from typing import Any

from ..jobs.job import Job
from ..support.errors import InputError
from ..support.progress import Progress, no_progress
from ..training.preparation import Collector
from .pacing import Pacer
from .run import Run
from .untrained import require_trained


def outputs_of(
    job: Job, outputs: Iterable[str], progress: Progress = no_progress
) -> dict[str, Any]:
    """Run a job's one recording, or its own source, and return each output's whole stream."""
    if len(job.inputs) > 1:
        raise InputError("Give one recording; `job.each_input()` gives a job for each.")
    with Run(job, progress=progress) as run:
        names = {name: run.plan.stream(name) for name in outputs}
        require_trained(run.plan, list(names.values()))
        if run.end is None:
            raise InputError(f"{job.scenario.name} never ends. Give a duration, or a recording.")
        kept = Collector(run.plan, names.values())
        run.engine.taps.append(lambda: kept.add(run.engine.streams))
        run.start()
        pacer = Pacer(run, 1.0 if run.paced else None)
        while not run.done:
            time.sleep(pacer.step())
            progress("Running", run.engine.position / run.end)
        run.finish()
    streams = kept.read()
    return {name: streams[stream] for name, stream in names.items()}
