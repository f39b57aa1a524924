"""One run of a job, from its checks to its log."""

import json
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from threadpoolctl import threadpool_limits

from ..acquisition.sample_clock import now
from ..box.devices import DeviceOutput, LiveSource, MarkerInput, Presenter
from ..engine.engine import Engine
from ..engine.live_settings import change_setting, report_stale
from ..engine.model import Model
from ..engine.plan import make_plan
from ..jobs.job import Job, is_simulated, recordings
from ..metrics.verdict import score_sentence
from ..streams.rates import samples_in
from ..support.errors import InputError, MindwireError, Problem, cause
from ..support.progress import Progress, no_progress
from ..training.fitting import trainables
from ..training.preparation import calibration_end
from ..training.train import train
from ..visits.visit import Visit
from .calibration import Calibration
from .devices import Devices
from .operator_actions import Action, as_event, check_replayable, recorded_actions
from .run_folder import RunFolder
from .run_log import RunLog
from .untrained import note_untrained, untrained

# Boxes are asked on this grid whether they end the run, so that chunks do not change where it ends.
_LOOK_SECONDS = 0.1


class Run:
    """One run. Enter it, `start`, call `advance` and `poll` until `done`, then `finish`.

    A job without a model is first trained on a simulated calibration if its source is simulated.
    With `calibrate`, or on a live source, the run trains on its own first trials instead, and
    `on_model` gets the result. If it is `paced`, that happens in the background. A device's thread
    calls `wake` when it has samples. `check` gets the devices once they are connected, and the run
    begins when it returns.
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
        wake: Callable[[], None] = lambda: None,
        check: Callable[[Devices], None] | None = None,
    ) -> None:
        self._tell, self._on_model = job.report, on_model
        self._held = ExitStack()
        self._early: list[Problem] = []
        self._log: RunLog | None = None
        self.devices = Devices()
        self.calibration: Calibration | None = None
        calibrate = calibrate or job.top_up
        self.visit = visit = None if job.participant is None else Visit(job)
        if visit:
            job = visit.resumed(replace(job, report=self.report), job.top_up or not calibrate)
        job = job.to_train() if calibrate else job.with_saved_model()
        self.job = job = replace(job, report=self.report, feeds=self.devices.feeds)
        try:
            plan = job.plan().verified()
            job.require_trust()
            if visit:
                visit.prepare(job, plan)
            if plan.live_sources:
                self.devices.open(plan, wake, progress)
                if check and not is_simulated(plan):
                    check(self.devices)
            if visit:
                job = visit.reserve(job, job.plan().verified())
            place = visit.folder if visit else None
            self.folder = RunFolder(job, job.plan().verified(), place) if job.record else None
            self.plan = (self.folder.recording_job() if self.folder else job).ready_plan()
            self.engine = Engine(self.plan, timed=timed)
            self.end = self.engine.end(self.plan.scenario.duration)
            self._script = recorded_actions(self.engine.clock)
            boxes = [node.box for node in self.engine.nodes]
            self._live = [box for box in boxes if isinstance(box, LiveSource)]
            self._enders = [box for box in boxes if box.ends_run() is not None]
            self._look_every = max(1, samples_in(_LOOK_SECONDS, self.engine.clock.rate))
            sends = any(isinstance(box, DeviceOutput) and box.sends for box in boxes)
            self.paced = paced or sends or bool(self._live)
            # A box with a prior, or a model that is to be topped up, calibrates only when asked.
            asked = calibrate or (self._scripted("top_up" if job.model else "train"))
            if untrained(self.plan) or (asked and trainables(self.plan)):
                self._provide_training(calibrate, progress)
            note_untrained(self.plan, self.calibration is not None)
        except BaseException:
            self.devices.close()
            if visit:
                visit.release()
            raise

    def __enter__(self) -> Self:
        return self

    def start(self) -> None:
        """Start the boxes, which opens their files, and the log."""
        if self.visit:
            self.visit.create(self.plan)
        if self.folder:
            self.folder.create(self.plan.model)
        self.engine.start()
        if self.paced:  # On small chunks, further threads of BLAS would only spin on other cores.
            self._held.enter_context(threadpool_limits(1))
        if self._live:  # The user may touch no key for an hour.
            from wakepy import keep

            self._held.enter_context(keep.presenting(on_fail="pass"))
        written = self.files
        try:
            beside = self.job.out or (written[0].parent if written else None)
            self._log = RunLog(self.plan, self.folder.path if self.folder else beside)
        except OSError as error:
            if self.job.out:
                raise InputError(f"{cause(error)}. Choose another output folder.") from None
            self.report(Problem(None, f"The run leaves no log: {cause(error)}.", "warning"))
        for problem in self._early:
            self._write(f"{problem.level}: {problem}")
        self._follow_script()

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            self.engine.stop()
        finally:
            self._held.close()
            self.devices.close()
            if self._log:
                self._close_log(error)
                self._log.close()
            if self.visit:
                results = self.results() if self._log else {}
                self.visit.finish(self.plan, self.engine.seconds, results, error is not None)

    @property
    def done(self) -> bool:
        if self.end is None:
            return False
        # A device that is away when the time is up is not waited for.
        faults, opened = self.devices.faults, self.devices.opened
        overdue = faults and now() - opened > self.end / self.engine.clock.rate
        return self.engine.position >= self.end or bool(overdue and not self.available)

    @property
    def available(self) -> int | None:
        """How many samples a live source has ready; None for any other."""
        feed = self.devices.feeds.get(self.engine.clock.source)
        return feed.total - self.engine.position if feed else None

    @property
    def is_fitting(self) -> bool:
        """Whether the calibration is being fitted in the background."""
        fitting = self.calibration.fitting if self.calibration else None
        return fitting is not None and not fitting.done()

    @property
    def replays_training(self) -> bool:
        """Whether the recording says when its own calibration ended."""
        return self._scripted("train")

    @property
    def files(self) -> list[Path]:
        return [path for node in self.engine.nodes for path in node.box.files]

    def advance(self, count: int) -> None:
        """Process up to `count` more samples; fewer at the end, or if a loop or device says so."""
        calibration, position = self.calibration, self.engine.position
        stops = [
            self.end,
            calibration.due if calibration else None,
            self._script[0][0] if self._script else None,
            (position // self._look_every + 1) * self._look_every if self._enders else None,
        ]
        limits = [self.available, *(stop - position for stop in stops if stop is not None)]
        self.engine.advance(min([count, *(limit for limit in limits if limit is not None)]))
        # Cues from outside tell only as they come when the calibration ends.
        is_open = calibration and calibration.due is None and not self.replays_training
        if calibration and is_open and (end := calibration_end(self.plan) or 0) > calibration.tried:
            calibration.due = max(end, self.engine.position)
        if calibration and self.engine.position == calibration.due:
            # Cues wait while samples are missing, so the end may have moved.
            calibration.due = calibration_end(self.plan)
            if calibration.due is None or calibration.due <= self.engine.position:
                self.train_now()
        looks = self._enders and not self.engine.position % self._look_every
        if looks and any(box.ends_run() for box in self._enders):
            self.end = self.engine.position
        self._follow_script()
        self._go_live()
        self._save_visit()

    def poll(self) -> None:
        """See to what happens while no samples come: faults of devices, and training."""
        self.devices.watch(self._live, self.report)
        self.devices.watch_backlog(self.available or 0, self.engine.clock, self.report)
        if self.devices.faults:
            self.halt()
        self._go_live()
        self._save_visit()

    def halt(self) -> None:
        """Stop whatever a box has set moving, until its next sample."""
        for node in self.engine.nodes:
            if isinstance(node.box, DeviceOutput):
                node.box.halt()

    def finish(self) -> None:
        self.devices.watch(self._live, self.report)
        # What the subject has sat through is not thrown away.
        collecting = self.calibration and not self.calibration.fitting
        if self._live and collecting and calibration_end(self.plan) is None:
            self.train_now()
        if self._live or self.done:
            self._go_live(scripted=True)
        self.engine.finish()
        if self.calibration:
            message = "The run ended before its calibration did, so nothing was trained."
            self.report(Problem(None, message, "warning"))

    def train_now(self, until: int | None = None) -> None:
        """End the calibration. It is fitted up to `until`, or as far as all streams have come."""
        if self.calibration is None:
            raise InputError("This run is not calibrating, so it has kept nothing to train on.")
        if (self.calibration.due or 0) <= self.engine.position:
            self.calibration.due = None
        self.calibration.tried = self.engine.position
        if self.calibration.fitting is None:
            self.report(Problem(None, "Calibration is over; training.", "info"))
            action = {"train": True, "until": self.calibration.fit(until)}
            self._record(action | ({"top_up": True} if self.plan.model else {}))

    def set(self, box: str, name: str, value: Any) -> None:
        """Change a live setting from the next sample on."""
        change_setting(self.engine, box, name, value)
        self._record({"set": [box, name, value]})
        if self.visit:
            self.visit.changed(box, name)
        index = self.engine.position + 1
        self.report(Problem(box, f"set to {json.dumps(value)} from sample {index}.", "info", name))

    def mark(self, box: str, label: str, moment: float) -> None:
        """Give a marker, such as a key press, to a box that takes them."""
        taker = self.plan.nodes[box].box
        if isinstance(taker, MarkerInput):
            taker.mark(label, moment)
        elif not isinstance(taker, Presenter):  # A presenter need not time what it presents.
            raise InputError(f"{box}: takes no markers.", box)

    def report(self, problem: Problem) -> None:
        if self._log is None:
            self._early.append(problem)
        self._write(f"{problem.level}: {problem}")
        self._tell(problem)

    def results(self) -> dict[str, dict[str, Any]]:
        results = ((node.id, node.box.result()) for node in self.engine.nodes)
        return {box: result for box, result in results if result is not None}

    def counts(self) -> dict[str, dict[str, int]]:
        counts = ((node.id, +node.box.counts) for node in self.engine.nodes)
        return {box: dict(each) for box, each in counts if each}

    def summary(self) -> dict[str, Any]:
        return {
            "samples": self.engine.position,
            "seconds": self.engine.seconds,
            "simulated": is_simulated(self.plan),
            "results": self.results(),
            "counts": self.counts(),
            "files": [str(path) for path in self.files],
            "log": str(self._log.path) if self._log else None,
            "recording": str(self.folder.recording) if self.folder else None,
            **(self.visit.summary() if self.visit else {}),
        }

    def _save_visit(self) -> None:
        if self.visit and self.visit.due:
            self.visit.save(self.plan, self.engine.seconds, self.results())

    def _provide_training(self, calibrate: bool, progress: Progress) -> None:
        if is_simulated(self.plan) and not (calibrate or self._live):
            needed = float((calibration_end(self.plan) or 0) * 1.1 / self.engine.clock.rate)
            duration = max(self.job.scenario.duration or 0, needed) or None
            self._adopt(
                train(replace(self.job, duration=duration, report=lambda _: None), progress, False)
            )
            self.report(Problem(None, "No model was given: trained on simulated data.", "info"))
        elif calibrate or self.replays_training or not recordings(self.plan):
            self.calibration = Calibration(self.job, self.plan)
            self.engine.taps.append(self._collect)
            if self.replays_training:
                self.calibration.due = None

    def _go_live(self, scripted: bool = False) -> None:
        fitting = self.calibration.fitting if self.calibration else None
        if self.calibration is None or fitting is None:
            return
        if not scripted and (self._scripted("live") or (self.paced and not fitting.done())):
            return
        self.calibration.fitting = None
        try:
            model = fitting.result()
        except MindwireError as error:
            if not self.paced:
                raise
            # The subject is still there, and more trials may mend it.
            self.report(Problem(None, f"Training failed; still calibrating. {error}", "warning"))
            return
        self.calibration = None
        self._adopt(model)
        self._record({"live": True})
        score = f" {score_sentence(model.score)} {model.score['verdict']}" if model.score else ""
        self.report(Problem(None, f"Trained on the calibration; now live.{score}", "info"))
        if self.folder:
            try:
                self.folder.keep(model)
            except (OSError, InputError) as error:
                self.report(Problem(None, f"The model is not kept: {cause(error)}", "warning"))
        self._on_model(model)

    def _scripted(self, what: str) -> bool:
        return any(what in action for _, action in self._script)

    def _follow_script(self) -> None:
        while self._script and self._script[0][0] <= self.engine.position:
            match self._script.popleft()[1]:
                case {"set": [str(box), str(name), value]} if box in self.plan.nodes:
                    try:
                        check_replayable(self.plan.scenario, box, name, value)
                        self.set(box, name, value)
                    except InputError as error:
                        if box != self.engine.clock.source:
                            message = f"A recorded change is skipped: {error}"
                            self.report(Problem(None, message, "warning"))
                case {"train": True, **more} if self.calibration:
                    self.calibration.fitting = None  # An earlier attempt failed, if there was one.
                    self.train_now(more["until"] if type(more.get("until")) is int else None)
                case {"live": True}:
                    self._go_live(scripted=True)

    def _record(self, action: Action) -> None:
        for node in self.engine.nodes:
            if node.clock.source == self.engine.clock.source:
                node.box.remember(as_event(action, self.engine.position))

    def _adopt(self, model: Model) -> None:
        self.plan.model = model
        self.engine.follow_model()
        for box, fitted in model.boxes.items():
            node = self.plan.nodes[box]
            self.engine.from_next_sample(node, partial(node.learn, fitted.parameters))
        report_stale(self.plan, make_plan(self.plan.scenario, self.plan.context, model))
        note_untrained(self.plan, self.calibration is not None)

    def _collect(self) -> None:
        if self.calibration and not self.calibration.full:
            self.calibration.add(self.engine.streams)
            if self.calibration.full:
                message = "The calibration has filled its memory; later trials are not kept."
                self.report(Problem(None, message, "warning"))

    def _close_log(self, error: BaseException | None) -> None:
        if error is not None:
            self._write(f"error: {cause(error)}")
            if error.__cause__ and not isinstance(error.__cause__, MindwireError):
                self._write("".join(traceback.format_exception(error.__cause__)))
        for box, result in self.results().items():
            self._write(f"result: {box}: {result['summary']}")
        for box, counts in self.counts().items():
            self._write(f"counted: {box}: {json.dumps(counts)}")
        self._write("ended")

    def _write(self, text: str) -> None:
        if self._log:
            self._log.write(self.engine.position, text)
