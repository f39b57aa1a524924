"""The tray icon, with which a P300 user switches between off, training and working."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtGui import QActionGroup, QCloseEvent
from PySide6.QtWidgets import (
    QApplication,
    QFormLayout,
    QMenu,
    QPushButton,
    QSystemTrayIcon,
    QTabWidget,
    QWidget,
)

from ...boxes.selection.computer import ComputerControl
from ...runtime import BoxEntry, InputError, Job, Model, Problem, Scenario
from ...runtime.engine.model import SUFFIX
from ...runtime.jobs.inputs import FIRST
from ...runtime.metrics.verdict import assessed, score_sentence
from ...runtime.scenario.expansion import expanded
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.support.files import file_stem
from ...runtime.support.state_folder import user_folder
from ..editor.recent_runs import RecentRuns
from ..player.alarm import Alarm
from ..player.approval import approved
from ..player.log import LogView
from ..player.record_control import RecordControl
from ..player.session import Session
from ..player.signal_light import SignalLight
from ..player.stage import Stage
from ..player.starting import ready_to_start
from ..sources.control import SourceControl
from ..sources.headsets import LSL, last_headset, remember_source, source_name
from ..ui.icons import icon
from ..ui.preferences import preference, set_preference
from ..ui.widgets import Combo, action, clock_time, column, label, row
from .last_training import LastTraining, keep_training

OFF, TRAINING, WORKING = "Off", "Training", "Working"
_COLOURS = {OFF: "muted", TRAINING: "warning", WORKING: "good"}
_SIMULATED = "simulated"
_FORMS = "host:port for CyKit, lsl:NAME, or simulated"


def headset_at(address: str) -> BoxEntry | None:
    """Read the address that --headset takes. None is the scenario's own, simulated source."""
    if address.lower() == _SIMULATED:
        return None
    if stream := re.fullmatch(r"(?i)lsl(?::\s*(.*))?", address):
        return BoxEntry(type=LSL, settings={"stream": stream[1]} if stream[1] else {})
    if place := re.fullmatch(r"([\w.-]+)(?::(\d{1,5}))?", address):
        port = {"port": int(place[2])} if place[2] else {}
        return BoxEntry(type="cykit_source", settings={"host": place[1], **port})
    raise InputError(f"Give the headset's address: {_FORMS}.")


def _model_key(headset: BoxEntry | None) -> str:
    """Name a headset for its model's file: by its address, if --headset can give it."""
    if headset is None:
        return _SIMULATED
    settings = headset.settings
    if headset.type == LSL:
        return f"lsl:{settings.get('stream', '')}"
    if headset.type == "cykit_source":
        port = f":{settings['port']}" if "port" in settings else ""
        return f"{settings.get('host', '127.0.0.1')}{port}"
    which = (settings.get(name) for name in ("serial_number", "mac_address", "headset"))
    return " ".join([source_name(headset), *map(str, filter(None, which))])


def with_control(scenario: Scenario, enabled: bool) -> Scenario:
    scenario = expanded(scenario)
    for box in boxes_of_role(scenario, ComputerControl):
        scenario = scenario.with_setting(box, "enabled", enabled)
    return scenario


class TrayWindow(QWidget):
    """A tray icon, and a small window with the same menu for desktops that have no tray.

    `jobs` are the scenarios that the user can choose, by name. Each keeps a model per headset.
    The headset is the one at `address`, or else the jobs' own, or else the one chosen last.
    """

    def __init__(
        self, jobs: dict[str, Job], address: str | None = None, record: bool | None = None
    ) -> None:
        super().__init__()
        self.mode, self._jobs, self._next, self._told = OFF, jobs, OFF, ""
        self.session = Session(self)
        self.stage = Stage(self.session, [])
        self.source, self.use = SourceControl(offers_recordings=False, prefix=""), Combo()
        self.record = RecordControl(self.session)
        self.record.forced = record
        self.headset: BoxEntry | None = None
        # A simulation really types too, so it must be chosen and is never the default.
        self._has_chosen = False
        self.use.addItems(list(jobs))
        self.use.setAccessibleName("Use it as")
        self.note, self._status = label(wrap=True), label(role="muted", wrap=True)
        self.tray, self._menu, group = QSystemTrayIcon(self), QMenu(self), QActionGroup(self)
        self.buttons = {mode: QPushButton(f"&{mode}") for mode in _COLOURS}
        self.commands = {mode: action(group, mode, partial(self.switch, mode)) for mode in _COLOURS}
        for mode, button in self.buttons.items():
            button.setCheckable(True)
            button.setShortcut(f"Alt+{mode[0]}")  # On macOS, the & alone gives no key.
            button.setMinimumHeight(36)
            button.clicked.connect(self.commands[mode].trigger)
            self.commands[mode].setCheckable(True)
        self._menu.addActions(list(self.commands.values()))
        self._menu.addSeparator()
        self._menu.addAction(action(self, "Headset and status…", self.showNormal))
        self._menu.addAction(leave := action(self, "Quit", self.quit, "Ctrl+Q"))
        self.addAction(leave)
        self.tray.setContextMenu(self._menu)
        self.tray.activated.connect(self._activated)
        self.light = SignalLight(self.session)
        self.light.hide()
        self.light.needed.connect(self.light.setVisible)
        form = QFormLayout()
        form.addRow(label("Source"), row(self.source, None, self.light, self.record))
        form.addRow(label("Use it as"), self.use)
        parts = Alarm(self.session), form, row(*self.buttons.values()), self.note, self._status
        layout = column(*parts, margin=14, spacing=10)
        self.last, self.log, self.runs = LastTraining(), LogView(self.session), RecentRuns(False)
        self.tabs, kept = QTabWidget(), QWidget()
        kept.setLayout(column(self.runs, None, margin=8))
        self.tabs.tabBar().setAccessibleName("Pages")
        pages = {"Now": self.stage, "Last training": self.last, "Log": self.log, "Runs": kept}
        for title, page in pages.items():
            self.tabs.addTab(page, title)
        layout.addWidget(self.tabs, 1)
        self.setLayout(layout)
        self.setWindowTitle("Mindwire")
        self.resize(600, 600)
        self.note.setText(
            "Train once; it then goes on to work. That really types and clicks; Esc stops it."
        )
        self.session.changed.connect(self._refresh)
        self.session.logged.connect(self._pass_on_notice)
        self.session.trained.connect(self._trained)
        self.session.ended.connect(self._ended)
        self.source.chosen.connect(self._choose)
        self.use.currentTextChanged.connect(self._show_history)
        self._choose_at_start(address)
        self._show_history()
        self._refresh()
        self.tray.show()

    def switch(self, mode: str) -> None:
        if mode != self.mode and self.session.activity != "idle":
            self._next = mode
            self.session.stop()
        elif mode not in (self.mode, OFF):
            try:
                self._start(mode)
            except InputError as error:
                self._tell(str(error), urgent=True)
        self._refresh()

    def quit(self) -> None:
        self.session.close()
        self.stage.close_windows()
        self.tray.hide()
        QApplication.exit()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not QSystemTrayIcon.isSystemTrayAvailable():
            self.quit()

    @property
    def model_file(self) -> Path:
        name = file_stem(f"{self._job().scenario.name} {_model_key(self.headset)}")
        return user_folder("models") / f"{name}{SUFFIX}"

    def _job(self) -> Job:
        job = self._jobs[self.use.currentText()]
        if self.headset == job.sources.get(FIRST):
            return job
        others = {box: entry for box, entry in job.sources.items() if box != FIRST}
        sources = {FIRST: self.headset, **others} if self.headset else others
        return replace(job, sources=sources, reading={} if FIRST in job.sources else job.reading)

    def _choose_at_start(self, address: str | None) -> None:
        given = self._jobs[self.use.currentText()].sources.get(FIRST)
        self.source.show_name("Choose a headset")
        self.record.hide()
        earlier = str(preference("headset") or "")
        if not address and (given or (last_headset() and earlier != _SIMULATED)):
            self._choose(given or last_headset())
        elif address := (address or earlier).strip():
            try:
                self._choose(headset_at(address))
            except InputError as error:
                self.note.setText(str(error))

    def _choose(self, headset: BoxEntry | None) -> None:
        self.headset, self._has_chosen = headset, True
        self.source.show_job(self._job())
        self.record.suit(self._job())
        self.record.setVisible(self.record.applies)
        self._show_history()

    def _show_history(self, *_: object) -> None:
        self.last.show_file(self.model_file.with_suffix(".png"))
        self.runs.refresh()
        if self.mode == OFF and not self.last.picture.isNull():
            self.tabs.setCurrentWidget(self.last)

    def _start(self, mode: str) -> None:
        if not self._has_chosen:
            raise InputError("Choose a headset under Source first.")
        job = self._job()
        scenario = with_control(job.scenario, mode == WORKING).but(model=None, duration=None)
        # Check the working mode now, so that the user does not meet its errors after training.
        replace(job, scenario=with_control(scenario, True), model=None).plan().verified()
        if mode == WORKING and not self.model_file.exists():
            raise InputError("It has not been trained for this headset yet. Choose Training.")
        model = Model.load(self.model_file) if mode == WORKING else None
        own = approved(self, replace(job, scenario=scenario, model=model))
        if own := own and ready_to_start(self, own, self.record, warned=False):
            set_preference("headset", "" if self.headset else _SIMULATED)
            if self.headset:
                remember_source(self.headset)
            self.mode = mode
            self.note.clear()
            self.tabs.setCurrentWidget(self.stage)
            self.session.play(own, calibrate=model is None)

    def _trained(self, model: Model) -> None:
        score = f" {score_sentence(model.score)}" if model.score else ""
        self._keep_response(score)
        if model.score and not assessed(model.score)["above_chance"]:
            self.switch(OFF)
            self._tell(
                f"Training did not work.{score} Check the electrodes, and train again.", True
            )
            return
        try:
            model.save(self.model_file)
        except InputError as error:
            score += f" The model could not be kept: {error}"
        self.mode = WORKING
        self.session.follow(with_control(self.session.scenario, True))
        self._tell(f"Trained, and now working.{score}")

    def _keep_response(self, score: str) -> None:
        """Keep the response even of a training that failed, as it may show why."""
        boxes = self.session.scenario.boxes
        for box, panel in self.stage.panels.items():
            if boxes[box].type == "erp_display":
                with suppress(InputError):
                    text = f"{datetime.now():%d %b %Y, %H:%M}.{score}"
                    keep_training(self.model_file.with_suffix(".png"), panel.view, text)
        self._show_history()

    def _ended(self) -> None:
        following, self._next, self.mode = self._next, OFF, OFF
        self._show_history()
        if self.session.failure:
            self._tell(self.session.failure.message, urgent=True)
        self.switch(following)

    def _refresh(self) -> None:
        session, status = self.session, self.session.status
        results = status.get("results", {}).values() if session.playing else ()
        fault = " ".join(f"{box}: {text} It waits." for box, text in session.faults.items())
        if any(result.get("control") == "stopped" for result in results):
            fault = "The emergency key has switched it off."
            session.stop()
        if fault and fault != self._told:
            self._tell(fault, urgent=True)
        elif self._told and not fault and session.playing:
            self._tell("The headset is back.")
        self._told = fault
        for mode, button in self.buttons.items():
            button.setChecked(mode == self.mode)
            self.commands[mode].setChecked(mode == self.mode)
        for field in (self.source, self.use):
            field.setEnabled(self.mode == OFF)
        left = ""
        if (
            session.playing
            and session.clock
            and (due := (status.get("calibration") or {}).get("due"))
        ):
            left = f"{clock_time((due - status['position']) / float(session.clock.rate))} left"
        self._status.setText("Starting…" if session.activity == "starting" else left)
        self._status.setVisible(bool(self._status.text()))
        text = f"Mindwire: {self.mode}, paused" if fault else f"Mindwire: {self.mode}"
        if self.tray.toolTip() != text:
            self.tray.setToolTip(text)
            self.tray.setIcon(icon("logo", "error" if fault else _COLOURS[self.mode]))

    def _pass_on_notice(self, problem: Problem) -> None:
        if problem.message == self.session.notice:
            self._tell(problem.message, urgent=True)

    def _tell(self, text: str, urgent: bool = False) -> None:
        self.note.setText(text)
        kinds = QSystemTrayIcon.MessageIcon
        self.tray.showMessage("Mindwire", text, kinds.Warning if urgent else kinds.Information)
        if urgent:
            self.showNormal()

    def _activated(self, reason: QSystemTrayIcon.ActivationReason) -> None:
        if reason != QSystemTrayIcon.ActivationReason.Context:
            self.showNormal()
            self.activateWindow()
