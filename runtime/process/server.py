"""The runtime process: carries out one task at a time, and obeys its owner meanwhile."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from ..engine.model import Model
from ..running.devices import Devices
from ..running.pacing import Pacer
from ..running.run import Run
from ..streams.figures import Figure
from ..streams.rates import samples_in
from ..study.comparison import compare
from ..study.format import Study
from ..support import gc_tuning
from ..support.errors import MindwireError, Problem, cause
from ..training.train import train
from .channel import CLOSED, Channel, Message
from .jobs import decode_job
from .reporter import Reporter

_STEP_SECONDS = 0.1
_PROGRESS_SECONDS = 0.05
# Most runs need these, and they take seconds to load.
_USUAL_MODULES = "scipy.signal", "..dsp.iir_kernel", "mne.channels", "sklearn.discriminant_analysis"


class _Cancelled(BaseException):
    """Ends a task. It is no Exception, so it is never blamed on the box that it interrupts."""


def _finite(number: float) -> float:
    if not abs(number) < 1e12:
        raise ValueError(f"{number} is out of range")
    return float(number)


class Server:
    """Answers each "run", "train" and "compare" message with one "finished" or "failed"."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._alive, self._has_run = True, False
        self._deferred: list[Message] = []
        self._progress_sent = self._figures_sent = 0.0

    def serve(self) -> None:
        tasks: dict[str, Callable[[Message], Message]] = {
            "run": self._run,
            "train": self._train,
            "compare": self._compare,
        }
        while self._alive:
            message = self._receive(None)
            if message and message["kind"] == "prepare":
                for module in _USUAL_MODULES:
                    import_module(module, __package__)
            if message is None or message["kind"] not in tasks:
                continue
            try:
                self._channel.send("finished", **tasks[message["kind"]](message))
            except _Cancelled:
                self._channel.send("finished", cancelled=True)
            except Exception as error:
                box = error.box if isinstance(error, MindwireError) else None
                self._channel.send("failed", message=cause(error), box=box)
            self._deferred.clear()

    def _train(self, message: Message) -> Message:
        job = replace(decode_job(message["job"], self._log), watch=self._watch)
        self._send_model(train(job, self._progress))
        return {}

    def _compare(self, message: Message) -> Message:
        study = Study.from_json(message["study"]).at(message["path"] and Path(message["path"]))
        job, cells = decode_job(message["job"], self._log), Path(message["cells"])
        self._channel.send(
            "compared", result=compare(study, job, cells=cells, progress=self._progress)
        )
        return {}

    def _run(self, message: Message) -> Message:
        run = Run(
            decode_job(message["job"], self._log),
            calibrate=message.get("calibrate", False),
            paced=True,
            timed=True,
            progress=self._progress,
            on_model=self._send_model,
            wake=self._channel.interrupt,
            check=self._check if message.get("check") else None,
        )
        with run:
            run.start()
            if not self._has_run:  # Only once, as what a run leaves must stay collectable.
                self._has_run = True
                gc_tuning.started()
            reporter = Reporter(self._channel, run, message.get("streams", ()))
            pacer = Pacer(run, message.get("speed", 1.0))
            self._paused, self._stopped = message.get("paused", False), False
            while not (run.done or self._stopped):
                # A device cannot be paused, so what it measures meanwhile counts as missing.
                run.devices.mute(self._paused)
                if self._paused:
                    run.halt()
                    run.poll()
                wait = 0.1 if self._paused else pacer.step()
                reporter.flush(0 if self._paused else pacer.lag, self._paused)
                while command := self._deferred.pop(0) if self._deferred else self._receive(wait):
                    wait = 0
                    self._try(command, run, pacer, reporter)
            run.finish()
            reporter.flush(0, False, force=True)
        return {"summary": run.summary()}

    def _check(self, devices: Devices) -> None:
        """Send what the devices measure until told to "go_on", then number their samples anew."""
        sent = dict.fromkeys(devices.feeds, 0)
        while not any(command["kind"] == "go_on" for command in self._deferred):
            for box, feed in devices.feeds.items():
                values = feed.take(feed.total - sent[box])
                sent[box] += len(values)
                state = {"found": feed.description, "contact": feed.quality, "fault": feed.fault}
                self._channel.send("checking", box=box, values=values, **state)
            self._wait("Checking the signal")
        self._deferred = [command for command in self._deferred if command["kind"] != "go_on"]
        devices.restart(self._progress)

    def _wait(self, stage: str) -> None:
        time.sleep(_PROGRESS_SECONDS)
        self._progress(stage, 0)

    def _try(self, command: Message, run: Run, pacer: Pacer, reporter: Reporter) -> None:
        """Carry out a command. One that is refused leaves the run as it was."""
        if command["kind"] == "step":
            self._paused = True
            goal = run.engine.position + max(1, samples_in(_STEP_SECONDS, run.engine.clock.rate))
            while run.engine.position < goal and not run.done and run.available != 0:
                run.advance(goal - run.engine.position)
            reporter.flush(0, True, force=True)
            return
        try:
            self._obey(command, run, pacer, reporter)
        except Exception as error:
            run.report(Problem(None, f"Refused: {cause(error)}", "warning"))

    def _obey(self, command: Message, run: Run, pacer: Pacer, reporter: Reporter) -> None:
        match command["kind"]:
            case "stop":
                self._stopped = True
            case "closed":
                self._stopped = True
                run.report(Problem(None, "Its window has gone, so the run ends.", "warning"))
            case "pause":
                self._paused = True
                reporter.flush(0, True, force=True)
            case "resume":
                self._paused = False
                pacer.restart(pacer.speed)
            case "speed":
                speed = command["speed"]
                pacer.restart(None if speed is None else min(max(_finite(speed), 0.01), 1e4))
            case "subscribe":
                reporter.subscribe(command["streams"])
            case "set":
                run.set(command["box"], command["setting"], command["value"])
            case "mark":
                run.mark(command["box"], str(command["label"]), _finite(command["time"]))
            case "train_now":
                run.train_now()
            case other:
                raise ValueError(f"'{other}' is not a command for a run")

    def _receive(self, timeout: float | None) -> Message | None:
        message = self._channel.receive(timeout)
        if message is CLOSED:
            self._alive = False
        elif message and message["kind"] == "malformed":
            self._log(Problem(None, f"Ignored a malformed message: {message['reason']}", "warning"))
            return None
        return message

    def _progress(self, stage: str, share: float) -> None:
        if time.perf_counter() - self._progress_sent < _PROGRESS_SECONDS and 0 < share < 1:
            return
        self._progress_sent = time.perf_counter()
        self._channel.send("progress", stage=stage, share=share)
        while message := self._receive(0):
            if message["kind"] in ("stop", "closed"):
                raise _Cancelled
            self._deferred.append(message)

    def _watch(self, box: str, share: float, figures: Sequence[Figure]) -> None:
        if figures and time.perf_counter() - self._figures_sent > 2 * _PROGRESS_SECONDS:
            self._figures_sent = time.perf_counter()
            self._channel.send("figures", box=box, figures=list(figures))

    def _log(self, problem: Problem) -> None:
        self._channel.send("log", problem=problem)

    def _send_model(self, model: Model) -> None:
        self._channel.send("trained", model=model.to_bytes())
