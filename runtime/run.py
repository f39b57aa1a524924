"""One run of a job, from its checks to its log."""

import json
import traceback
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from . import graph
from .calibration import Calibration
from .engine import Engine
from .errors import InputError, MindwireError, Problem, cause, listing
from .job import Job, is_simulated, train
from .live import change_setting
from .model import Model
from .plan import Plan
from .run_log import RunLog
from .scenario import box_of
from .scoring import score_sentence
from .training import Progress, no_progress, recordings


def untrained(plan: Plan, outputs: Collection[str] | None = None) -> list[str]:
    """The boxes that still need training; only those that feed `outputs`, if given."""
    needed = (
        plan.nodes if outputs is None else graph.upstream(map(box_of, outputs), plan.wiring.edges)
    )
    return [node.id for node in plan.nodes.values() if node.waiting and node.id in needed]


def require_trained(plan: Plan, outputs: Collection[str] | None = None) -> None:
    if boxes := untrained(plan, outputs):
        raise InputError(
            f"{listing(boxes)}: not trained yet. Make a model with `mindwire train`, and give it "
            "to the run.",
            boxes[0],
        )


class Run:
    """Enter it, call `advance` until it is `done`, then `finish`.

    A job without a model is first trained on a simulated calibration if its source is simulated.
    With `calibrate`, or on a live source, the run trains on its own first trials instead, and
    `on_model` gets the result. If it is `paced`, that happens in the background.
    """

    def __init__(
        self,
        job: Job,
        *,
        calibrate: bool = False,
        paced: bool = False,
        timed: bool = False,
        progress: Progress = no_progress,
        on_model: Callable[[Model], None] = lambda model: None,
    ) -> None:
        self._tell = job.report
        self._early: list[Problem] = []
        self._log: RunLog | None = None
        self._paced = paced
        self._on_model = on_model
        job = replace(job, model=None) if calibrate else job.with_saved_model()
        self.job = job = replace(job, report=self.report)
        self.plan = job.ready_plan()
        self.engine = Engine(self.plan, timed=timed)
        self.end = self.engine.end(self.plan.scenario.duration)
        self.calibration: Calibration | None = None
        if not untrained(self.plan):
            return
        if is_simulated(self.plan) and not calibrate:
            self._adopt(train(replace(job, duration=None, report=lambda _: None), progress, False))
            self.report(Problem(None, "No model was given: trained on simulated data.", "info"))
        elif calibrate or not recordings(self.plan):
            self.calibration = Calibration(job, self.plan)
            self.engine.taps.append(self._collect)

    def __enter__(self) -> Self:
        self.engine.start()
        written = self.files
        try:
            self._log = RunLog(self.plan, self.job.out or (written[0].parent if written else None))
        except OSError as error:
            if self.job.out:
                self.engine.stop()
                raise InputError(f"{cause(error)}. Choose another output folder.") from None
            self.report(Problem(None, f"The run leaves no log: {cause(error)}.", "warning"))
        for problem in self._early:
            self._write(f"{problem.level}: {problem}")
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            self.engine.stop()
        finally:
            if error is not None:
                self._write(f"error: {cause(error)}")
                if error.__cause__ and not isinstance(error.__cause__, MindwireError):
                    self._write("".join(traceback.format_exception(error.__cause__)))
            for box, result in self.results().items():
                self._write(f"result: {box}: {result['summary']}")
            for box, counts in self.counts().items():
                self._write(f"counted: {box}: {json.dumps(counts)}")
            self._write("ended")
            if self._log:
                self._log.close()

    @property
    def done(self) -> bool:
        return self.end is not None and self.engine.position >= self.end

    @property
    def files(self) -> list[Path]:
        return [path for node in self.engine.nodes for path in node.box.files]

    def advance(self, count: int) -> None:
        """Process up to `count` more samples; fewer at the end, or as a loop requires."""
        calibration, position = self.calibration, self.engine.position
        limits = [self.end, calibration.due if calibration else None]
        self.engine.advance(min([count, *(end - position for end in limits if end is not None)]))
        if calibration and self.engine.position == calibration.due:
            self.train_now()
        self.poll()

    def finish(self) -> None:
        self.engine.finish()
        if self.calibration:
            message = "The run ended before its calibration did, so nothing was trained."
            self.report(Problem(None, message, "warning"))

    def train_now(self) -> None:
        """End the calibration here."""
        if self.calibration is None:
            raise InputError("This run is not calibrating, so it has kept nothing to train on.")
        self.calibration.due = None
        if self.calibration.fitting is None:
            self.report(Problem(None, "Calibration is over; training.", "info"))
            self.calibration.fit()

    def poll(self) -> None:
        """Go live if training has finished."""
        fitting = self.calibration.fitting if self.calibration else None
        if self.calibration is None or fitting is None or (self._paced and not fitting.done()):
            return
        self.calibration.fitting = None
        try:
            model = fitting.result()
        except MindwireError as error:
            if not self._paced:
                raise
            # The subject is still there, and more trials may mend it.
            self.report(Problem(None, f"Training failed; still calibrating. {error}", "warning"))
            return
        self.calibration = None
        self._adopt(model)
        score = f" {score_sentence(model.score)}" if model.score else ""
        self.report(Problem(None, f"Trained on the calibration; now live.{score}", "info"))
        self._on_model(model)

    def set(self, box: str, name: str, value: Any) -> None:
        """Change a live setting from the next sample on."""
        change_setting(self.plan, box, name, value)
        index = self.engine.position + 1
        self.report(Problem(box, f"set to {json.dumps(value)} from sample {index}.", "info", name))

    def report(self, problem: Problem) -> None:
        if self._log is None:
            self._early.append(problem)
        self._write(f"{problem.level}: {problem}")
        self._tell(problem)

    def results(self) -> dict[str, dict[str, Any]]:
        results = ((node.id, node.box.result()) for node in self.engine.nodes)
        return {box: result for box, result in results if result is not None}

    def counts(self) -> dict[str, dict[str, int]]:
        return {node.id: dict(node.box.counts) for node in self.engine.nodes if node.box.counts}

    def summary(self) -> dict[str, Any]:
        return {
            "samples": self.engine.position,
            "seconds": self.engine.seconds,
            "simulated": is_simulated(self.plan),
            "results": self.results(),
            "counts": self.counts(),
            "files": [str(path) for path in self.files],
            "log": str(self._log.path) if self._log else None,
        }

    def _adopt(self, model: Model) -> None:
        for box, fitted in model.boxes.items():
            self.plan.nodes[box].learn(fitted.parameters)

    def _collect(self) -> None:
        if self.calibration and not self.calibration.full:
            self.calibration.collector.add(self.engine.streams)
            if self.calibration.full:
                message = "The calibration has filled its memory; later trials are not kept."
                self.report(Problem(None, message, "warning"))

    def _write(self, text: str) -> None:
        if self._log:
            self._log.write(self.engine.position, text)
