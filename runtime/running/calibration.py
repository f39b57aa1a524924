"""Training in the middle of a run, on what the run has acquired so far."""

import math
from concurrent.futures import Future
from dataclasses import replace
from threading import Thread

from ..engine.inlet import Streams
from ..engine.model import Model
from ..engine.plan import Plan, make_plan
from ..jobs.job import Job, recordings
from ..streams.fingerprints import SAMPLES_READ, fingerprint
from ..streams.stream_buffer import StreamBuffer
from ..support.progress import no_progress
from ..training.preparation import (
    Collector,
    calibration_end,
    entering,
    leading_to_refitted,
    prepare_from,
    refitted,
)
from ..training.screening import screen, screened_inputs
from ..training.train import fit_and_score

_MAX_VALUES = 1 << 28


class Calibration:
    """Collects until `due`, the end of the cue box's calibration trials, or until asked to fit.

    Streams are kept from before the boxes that have live settings, and those boxes are run again
    for the fit. So the model suits the settings as they are then, whenever they were changed.
    """

    def __init__(self, job: Job, plan: Plan) -> None:
        self.due = calibration_end(plan)
        self.tried = 0  # Where the last attempt to fit was made.
        self.fitting: Future[Model] | None = None
        self._job, self._plan, self._at_start = job, plan, plan.scenario
        changeable = [box for box, node in plan.nodes.items() if node.box.Settings.live_names()]
        # The boxes that the sources feed are run again too, as a channel may prove to be dead.
        inputs = screened_inputs(plan)
        first = [box for each in inputs for box in each.boxes]
        self._rerun = leading_to_refitted(plan, [*changeable, *first])
        kept = entering([*self._rerun, *refitted(plan)]) | {each.stream for each in inputs}
        self._collector = Collector(plan, kept)
        self._source = f"{refitted(plan)[0].clock.source}.signal"
        self._opening = StreamBuffer(plan.streams[self._source])

    @property
    def full(self) -> bool:
        """Whether as much is kept as memory should be asked to hold."""
        buffers = self._collector.buffers.values()
        return sum(each.rows * math.prod(each.spec.shape) for each in buffers) > _MAX_VALUES

    def add(self, streams: Streams) -> None:
        self._collector.add(streams)
        if self._opening.rows < SAMPLES_READ:
            self._opening.add(streams[self._source])

    def fit(self, until: int | None) -> int:
        """Start fitting in another thread, and return the last index that the fit is given."""
        streams, opening, running = self._collector.read(), self._opening.read().values, self._plan
        until = min(rows.until for rows in streams.values()) if until is None else until
        streams = {name: rows.split(until)[0] for name, rows in streams.items()}
        # Any other box shaped the streams as it was set at the start. If it has been changed
        # since, the model is stale.
        now = {n.id: running.scenario.boxes[n.id] for n in (*self._rerun, *refitted(running))}
        scenario = self._at_start.but(boxes=self._at_start.boxes | now)
        future = self.fitting = Future[Model]()

        def work() -> None:
            try:
                plan = make_plan(scenario, running.context, running.model).verified()
                screen([plan], lambda _, name: streams[name], self._job.report)
                prepared = prepare_from(plan, streams, [plan.nodes[n.id] for n in self._rerun])
                model = fit_and_score([prepared], self._job.report, no_progress)
                known = fingerprint(lambda start, stop: opening[start:stop], len(opening))
                used = model.recordings | ({} if recordings(plan) else {known: "a calibration"})
                future.set_result(replace(model, recordings=used))
            except Exception as error:
                future.set_exception(error)

        Thread(target=work, daemon=True).start()
        return until
