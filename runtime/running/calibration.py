"""Training in the middle of a run, on what it has acquired so far."""

import math
from concurrent.futures import Future
from dataclasses import replace
from threading import Thread

from ..engine.model import Model
from ..engine.plan import Plan, make_plan
from ..jobs.job import Job, data_name
from ..support.progress import no_progress
from ..training.fitting import Collector, PreparedRecording, calibration_end
from ..training.train import fit_and_score

_MAX_VALUES = 1 << 28


class Calibration:
    """Collects until `due`, the end of the cue box's calibration trials, or until asked to fit."""

    def __init__(self, job: Job, plan: Plan) -> None:
        self.due = calibration_end(plan)
        self.collector = Collector(plan)
        self.fitting: Future[Model] | None = None
        self._job = job
        self._plan = plan

    @property
    def full(self) -> bool:
        """Whether as much is kept as memory should be asked to hold."""
        tapes = self.collector.tapes.values()
        return sum(tape.rows * math.prod(tape.spec.shape) for tape in tapes) > _MAX_VALUES

    def fit(self) -> Future[Model]:
        """Fit on boxes of its own in another thread, so that acquisition goes on."""
        streams, running = self.collector.read(), self._plan
        future = self.fitting = Future[Model]()

        def work() -> None:
            try:
                plan = make_plan(running.scenario, replace(running.context)).verified()
                material = PreparedRecording(data_name(plan), plan, streams)
                future.set_result(fit_and_score([material], self._job.report, no_progress))
            except Exception as error:
                future.set_exception(error)

        Thread(target=work, daemon=True).start()
        return future
