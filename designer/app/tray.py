"""The tray icon, with which a P300 user switches between off, training and working."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QActionGroup, QCloseEvent
from PySide6.QtWidgets import (
    QApplication,
    QFormLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QSystemTrayIcon,
    QWidget,
)

from ...boxes.selection.computer import ComputerControl
from ...runtime import BoxEntry, InputError, Job, Model, Scenario
from ...runtime.engine.model import SUFFIX
from ...runtime.metrics.statistics import score_sentence
from ...runtime.scenario.expansion import expanded
from ...runtime.scenario.replace_source import boxes_of_role, replace_source
from ...runtime.support.files import file_stem
from ...runtime.support.state_folder import user_folder
from ..player.alarm import Alarm
from ..player.approval import approved
from ..player.flashing import may_flash
from ..player.session import Session
from ..player.stage import Stage
from ..ui.icons import icon
from ..ui.preferences import preference, set_preference
from ..ui.widgets import Combo, action, clock_time, column, label, row

OFF, TRAINING, WORKING = "Off", "Training", "Working"
_COLOURS = {OFF: "muted", TRAINING: "warning", WORKING: "good"}
_FORMS = "host:port for CyKit, lsl:NAME, or simulated"


def with_headset(scenario: Scenario, address: str) -> Scenario:
    if address.lower() == "simulated":
        return scenario.but(duration=None)
    if stream := re.fullmatch(r"(?i)lsl(?::\s*(.*))?", address):
        entry = BoxEntry(type="lsl_source", settings={"stream": stream[1]} if stream[1] else {})
    elif place := re.fullmatch(r"([\w.-]+)(?::(\d{1,5}))?", address):
        port = {"port": int(place[2])} if place[2] else {}
        entry = BoxEntry(type="cykit_source", settings={"host": place[1], **port})
    else:
        raise InputError(f"Give the headset's address: {_FORMS}.")
    return replace_source(scenario, entry)


def with_control(scenario: Scenario, enabled: bool) -> Scenario:
    scenario = expanded(scenario)
    for box in boxes_of_role(scenario, ComputerControl):
        scenario = scenario.with_setting(box, "enabled", enabled)
    return scenario


class TrayWindow(QWidget):
    """A tray icon, and a small window with the same menu for desktops that have no tray.

    `jobs` are the scenarios that the user can choose, by name. Each keeps a model per headset.
    """

    def __init__(self, jobs: dict[str, Job]) -> None:
        super().__init__()
        self.mode, self._jobs, self._next, self._told = OFF, jobs, OFF, ""
        self.session = Session(self)
        self.stage = Stage(self.session, [])
        self.address, self.use = QLineEdit(str(preference("headset") or "")), Combo()
        self.address.setPlaceholderText(_FORMS)
        self.use.addItems(list(jobs))
        self.note, self._status = label(wrap=True), label(role="muted", wrap=True)
        self.tray, self._menu, group = QSystemTrayIcon(self), QMenu(self), QActionGroup(self)
        self.buttons = {mode: QPushButton(mode) for mode in _COLOURS}
        self.commands = {mode: action(group, mode, partial(self.switch, mode)) for mode in _COLOURS}
        for mode, button in self.buttons.items():
            button.setCheckable(True)
            button.setMinimumHeight(36)
            button.clicked.connect(self.commands[mode].trigger)
            self.commands[mode].setCheckable(True)
        self._menu.addActions(list(self.commands.values()))
        self._menu.addSeparator()
        self._menu.addAction(action(self, "Headset and status…", self.showNormal))
        self._menu.addAction(action(self, "Quit", self.quit))
        self.tray.setContextMenu(self._menu)
        self.tray.activated.connect(self._activated)
        form = QFormLayout()
        form.addRow(label("Headset"), self.address)
        form.addRow(label("Use it as"), self.use)
        parts = Alarm(self.session), form, row(*self.buttons.values()), self.note, self._status
        layout = column(*parts, margin=14, spacing=10)
        layout.addWidget(self.stage, 1)
        self.setLayout(layout)
        self.setWindowTitle("Mindwire")
        self.resize(520, 520)
        self.note.setText(
            "Train once; it then goes on to work. That really types and clicks; Esc stops it."
        )
        self.session.changed.connect(self._refresh)
        self.session.trained.connect(self._trained)
        self.session.ended.connect(self._ended)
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
        name = file_stem(
            f"{self._jobs[self.use.currentText()].scenario.name} {self.address.text()}"
        )
        return user_folder("models") / f"{name}{SUFFIX}"

    def _start(self, mode: str) -> None:
        job, address = self._jobs[self.use.currentText()], self.address.text().strip()
        scenario = with_control(with_headset(job.scenario, address), mode == WORKING).but(
            model=None
        )
        # Check the working mode now, so that the user does not meet its errors after training.
        replace(job, scenario=with_control(scenario, True), model=None).plan().verified()
        if mode == WORKING and not self.model_file.exists():
            raise InputError("It has not been trained for this headset yet. Choose Training.")
        model = Model.load(self.model_file) if mode == WORKING else None
        if (own := approved(self, replace(job, scenario=scenario))) and may_flash(self, scenario):
            set_preference("headset", address)
            self.mode = mode
            self.note.clear()
            self.session.play(replace(own, model=model), calibrate=model is None)

    def _trained(self, model: Model) -> None:
        score = f" {score_sentence(model.score)}" if model.score else ""
        if model.score and model.score["p_value"] >= 0.05:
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

    def _ended(self) -> None:
        following, self._next, self.mode = self._next, OFF, OFF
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
        for field in (self.address, self.use):
            field.setEnabled(self.mode == OFF)
        parts = [result["summary"] for result in results]
        if (
            session.playing
            and session.clock
            and (due := (status.get("calibration") or {}).get("due"))
        ):
            parts = [f"{clock_time((due - status['position']) / float(session.clock.rate))} left"]
        self._status.setText("Starting…" if session.activity == "starting" else "  ·  ".join(parts))
        text = f"Mindwire: {self.mode}, paused" if fault else f"Mindwire: {self.mode}"
        if self.tray.toolTip() != text:
            self.tray.setToolTip(text)
            self.tray.setIcon(icon("logo", "error" if fault else _COLOURS[self.mode]))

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
