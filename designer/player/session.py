"""A window's link to its runtime process."""

import time
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import QObject, QTimer, Signal

from ...runtime import (
    Description,
    DeviceOutput,
    Display,
    Job,
    Model,
    Problem,
    Scenario,
    Study,
    box_types,
)
from ...runtime.box.box import Context
from ...runtime.box.settings import read_settings
from ...runtime.process.channel import Message
from ...runtime.process.client import RuntimeProcess
from ...runtime.process.jobs import encode_job
from ...runtime.scenario.data import box_of, port_of
from ...runtime.scenario.expansion import expanded
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.streams.specs import Clock, Spec
from ...runtime.visits.carrying import changed_settings
from ..displays.catalogue import view_for
from ..document.linking import ends
from ..headset.check import SignalCheck

Activity = Literal["idle", "starting", "running", "training"]

_POLL_MILLISECONDS = 10
_PATIENCE_SECONDS = 5


class Session(QObject):
    """Sends commands, and turns the process's messages into signals. It never blocks.

    `scenario` is what the run was started with, expanded, plus the live changes since.
    """

    changed = Signal()
    started = Signal()
    data: Any = Signal(object)
    logged: Any = Signal(object)
    trained: Any = Signal(object)
    compared: Any = Signal(object)
    # A box that is being fitted, and its figures so far.
    watched: Any = Signal(str, object)
    ended = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.activity: Activity = "idle"
        self.scenario = Scenario()
        self.streams: dict[str, Spec] = {}
        self.clock: Clock | None = None
        self.end: int | None = None
        self.simulated = False
        self.devices: dict[str, Description] = {}
        # The scenario as the runtime has it, with any recording in place of its source.
        self.played = Scenario()
        self.hidden: set[str] = set()  # The streams that a blinded run does not send.
        # What was played last, and the folder in which that run is recorded.
        self.job = Job(self.scenario)
        self.run_folder: Path | None = None
        # By `box.setting`: the scenario's values that a visit replaced with its participant's own.
        self.replaced: dict[str, Any] = {}
        # A warning that stays in view for as long as it holds.
        self.notice = ""
        self.status: Message = {}
        self.progress = ("", 0.0)
        self.failure: Problem | None = None
        self.paused = False
        self.speed: float | None = 1.0
        self.process: RuntimeProcess | None = None
        self._released: RuntimeProcess | None = None  # The process of its last run.
        self._wanted: dict[object, set[str]] = {}
        self._driving: list[str] = []
        self._stop_asked: float | None = None
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)
        self.check = SignalCheck(parent)
        self.check.passed.connect(lambda: self.command("go_on"))
        self.check.cancelled.connect(self.stop)
        self.check.changed.connect(self._reconnect)
        self._calibrate = self._reconnecting = False

    @property
    def playing(self) -> bool:
        return self.activity in ("starting", "running")

    @property
    def in_visit(self) -> bool:
        """Whether a participant's visit is playing. A model from it is theirs, and kept with it."""
        return self.playing and self.job.participant is not None

    @property
    def faults(self) -> dict[str, str]:
        """What is wrong with each device that is at fault now."""
        return dict(self.status.get("faults", {})) if self.playing else {}

    @property
    def seconds(self) -> float:
        return float(self.status.get("position", 0) / self.clock.rate) if self.clock else 0.0

    def play(self, job: Job, calibrate: bool = False, paused: bool = False) -> None:
        self.scenario, self.paused = expanded(job.scenario), paused
        self.job, self.replaced = job, {}
        self._connect()
        # Importing a view can take seconds, in which a started run's first cues would go unseen.
        for entry in self.scenario.boxes.values():
            view_for(entry.type)
        self._calibrate, self._reconnecting = calibrate, False
        self.check.prepare(job)
        self._start_run()

    def train(self, job: Job) -> None:
        self.scenario = expanded(job.scenario)
        self._begin("training", "train", job)

    def compare(self, study: Study, job: Job, cells: Path) -> None:
        self._begin("training", "compare", job, study=study.to_json(), path=study.path, cells=cells)

    def command(self, kind: str, **fields: Any) -> None:
        if self.process and self.activity != "idle":
            self.process.send(kind, **fields)

    def pause(self, paused: bool, step: bool = False) -> None:
        self.paused = paused
        self.command("step" if step else "pause" if paused else "resume")
        self.changed.emit()

    def stop(self) -> None:
        self._stop_asked, self._reconnecting = self._stop_asked or time.monotonic(), False
        self.command("stop")

    def set_speed(self, speed: float | None) -> None:
        self.speed = speed
        self.command("speed", speed=speed)

    def subscribe(self, owner: object, streams: set[str]) -> None:
        """Say which streams one part of the window wants."""
        self._wanted[owner] = streams
        if not streams:
            del self._wanted[owner]
        if self.playing:
            self.command("subscribe", streams=self._subscribed())

    def follow(self, edited: Scenario, faulty: Collection[str | None] = ()) -> bool:
        """Send the live settings that differ, except those of `faulty` boxes.

        Returns whether other edits wait for a new run.
        """
        running, edited = self.scenario, expanded(edited)
        for address, before in list(self.replaced.items()):
            box, name = box_of(address), port_of(address)
            if box in edited.boxes and edited.boxes[box].settings.get(name) == before:
                edited = edited.with_setting(box, name, running.boxes[box].settings.get(name))
            else:
                del self.replaced[address]
        waiting = edited.links != running.links or edited.boxes.keys() != running.boxes.keys()
        for box, entry in edited.boxes.items():
            old = running.boxes.get(box)
            if old is None or (old.type, old.bypass) != (entry.type, entry.bypass):
                waiting = True
            elif old.settings != entry.settings and not entry.bypass and box not in faulty:
                waiting |= self._follow_box(box, entry.settings)
        return waiting

    def close(self) -> None:
        self.check.close()
        self._timer.stop()
        if self.process and self.process.close():
            self._rescue()
        if self._released:
            self._released.close_if_spare()
        self.process, self.activity = None, "idle"

    def _start_run(self) -> None:
        options = {"calibrate": self._calibrate, "paused": self.paused, "speed": self.speed}
        options["check"] = self.check.wanted
        self._begin("starting", "run", self.check.job, streams=self._subscribed(), **options)

    def _take_own_settings(self) -> None:
        for address in changed_settings(self.scenario, self.played) if self.in_visit else ():
            box, name = box_of(address), port_of(address)
            drawn, played = self.scenario.boxes[box], self.played.boxes[box]
            if drawn.type == played.type and name in played.settings:
                self.replaced[address] = drawn.settings.get(name)
                self.scenario = self.scenario.with_setting(box, name, played.settings[name])

    def _hide_displays(self, hidden: set[str]) -> None:
        """Leave out the displays of streams that a blinded run does not send."""
        played = self.played
        links = played.links if hidden else ()
        fed = {box_of(link.target) for link in links if ends(played, link)[0].address in hidden}
        if displays := sorted(fed.intersection(boxes_of_role(played, Display))):
            self.played = played.only(played.boxes.keys() - displays)
            message = f"Not shown in a blinded visit: {', '.join(displays)}."
            self.logged.emit(Problem(None, message, "info"))

    def _reconnect(self) -> None:
        """Start over with the devices' new settings, once the runtime has let go of them."""
        self.stop()
        self._reconnecting = True

    def _follow_box(self, box: str, settings: dict[str, Any]) -> bool:
        entry = self.scenario.boxes[box]
        if entry.type not in box_types():
            return True
        kind = box_types()[entry.type].Settings
        (old, _), (new, faults) = read_settings(kind, entry.settings), read_settings(kind, settings)
        if old is None or new is None or faults:
            return True
        before, after = old.model_dump(mode="json"), new.model_dump(mode="json")
        differing = [name for name in after if after[name] != before[name]]
        for name in differing:
            if kind.trait(name, "live"):
                value = settings.get(name, after[name])
                self.scenario = self.scenario.with_setting(box, name, value)
                self.command("set", box=box, setting=name, value=value)
        return not all(kind.trait(name, "live") for name in differing)

    def _subscribed(self) -> list[str]:
        return sorted(set().union(*self._wanted.values()))

    def _connect(self) -> RuntimeProcess:
        if self.process and self.process.has_ended():
            self.close()
        self.process = self.process or RuntimeProcess.ready()
        return self.process

    def _begin(self, activity: Activity, kind: str, job: Job, **fields: Any) -> None:
        self._connect().send(kind, job=encode_job(job), **fields)
        self.activity, self.failure, self._stop_asked = activity, None, None
        self.status, self.progress, self.run_folder = {}, ("Starting", 0.0), None
        self._timer.start()
        self.changed.emit()

    def _poll(self) -> None:
        deadline = time.monotonic() + 0.02
        while self.process and time.monotonic() < deadline and (message := self.process.receive()):
            self._handle(message)
        asked = self._stop_asked
        if self.process and asked and time.monotonic() > asked + _PATIENCE_SECONDS:
            # It is deep in a computation, or a box hangs.
            self.process.close(patience=0)
            self.process = None
            self._rescue()
            self.logged.emit(Problem(None, "The runtime did not stop, so it was ended.", "warning"))
            self._end()

    def _handle(self, message: Message) -> None:
        match message["kind"]:
            case "data" | "events":
                self.data.emit(message["streams"])
            case "checking" if not self._stop_asked:
                self.check.receive(message)
            case "status":
                self.status = message
                self.changed.emit()
            case "progress":
                self.progress = message["stage"], message["share"]
                self.changed.emit()
            case "log":
                self.logged.emit(message["problem"])
            case "trained":
                self.trained.emit(Model.from_bytes(message["model"]))
            case "compared":
                self.compared.emit(message["result"])
            case "figures":
                self.watched.emit(message["box"], message["figures"])
            case "started":
                self.check.close()
                self.streams, self.clock = message["streams"], message["clock"]
                self.end, self.simulated = message["end"], message["simulated"]
                self.devices, self.played = (
                    message["devices"],
                    Scenario.from_json(message["scenario"]),
                )
                self.activity, self._driving = "running", message["driving"]
                self.run_folder = message["folder"] and Path(message["folder"])
                self._take_own_settings()
                self.hidden = set(message["hidden"])
                self._hide_displays(self.hidden)
                self.started.emit()
                self.changed.emit()
            case "finished":
                self._report(message.get("summary"))
                self._end()
            case "failed":
                self._end(Problem(message["box"], message["message"]))
            case "closed":
                assert self.process
                status, self.process = self.process.close(), None
                self._rescue()
                reason = (
                    f"The runtime process ended unexpectedly (exit status {status}). "
                    "The scenario is unharmed; Play starts a new process."
                )
                self._end(Problem(None, reason))

    def _rescue(self) -> None:
        """Stop robots and release keys, after the runtime has ended without doing so."""
        for box in self._driving:
            # `scenario` has the live changes, such as the switching on of a box that holds keys.
            entry = self.scenario.boxes.get(box) or self.played.boxes[box]
            kind = box_types()[entry.type]
            output = kind(box, read_settings(kind.Settings, entry.settings)[0], Context())
            if isinstance(output, DeviceOutput) and (outcome := output.rescue()):
                self.logged.emit(Problem(box, outcome, "warning"))
        self._driving = []

    def _report(self, summary: dict[str, Any] | None) -> None:
        if summary is None:
            return
        for box, result in summary["results"].items():
            self.logged.emit(Problem(box, result["summary"], "info"))
        for path in filter(None, [*summary["files"], summary["log"]]):
            self.logged.emit(Problem(None, f"Wrote {path}", "info"))

    def _end(self, failure: Problem | None = None) -> None:
        goes_again = self.check.recovers_from(failure) if failure else self._reconnecting
        self._reconnecting = False
        if goes_again:
            self._start_run()
            return
        self.check.close()
        self._timer.stop()
        self._driving = []
        if self.process:
            self._released, self.process = self.process, None
            self._released.release()
        self.activity, self.failure, self.paused, self._stop_asked = "idle", failure, False, None
        if failure:
            self.logged.emit(
                replace(failure, message=failure.message.removeprefix(f"{failure.box}: "))
            )
        self.changed.emit()
        self.ended.emit()
