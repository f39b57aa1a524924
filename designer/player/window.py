"""The player: a scenario's displays, and the settings that its author exposed."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QMainWindow, QTabWidget

from ...runtime import BoxEntry, InputError, Job, Model, Problem
from ...runtime.jobs.inputs import FIRST
from ...runtime.jobs.job import default_model_file
from ...runtime.scenario.data import box_of, port_of
from ...runtime.scenario.expansion import expanded
from ...runtime.scenario.groups import kind_of, parameter_schema
from ...runtime.visits.carrying import changed_settings
from ..document.document import Document
from ..document.edits import RESET, with_setting
from ..forms.fields import FormContext
from ..forms.form import Form, form_context
from ..ui.accessibility import name_controls
from ..ui.widgets import action, column, fit_screen, holding, label, scrolling, set_role, split
from .alarm import Alarm, may_interrupt
from .approval import approved
from .arrangement import arranged
from .finish import FinishNotice
from .keys import KeyMarkers
from .log import LoadView, LogView
from .score_view import TrainingView
from .screens import place_window
from .session import Session
from .stage import Stage
from .transport import Transport

_MESSAGE_MILLISECONDS = 8000


class PlayerWindow(QMainWindow):
    """Changes to the settings last until it closes; the scenario's file is left alone."""

    def __init__(self, job: Job, record: bool | None = None) -> None:
        super().__init__()
        self.job, self._drawn = replace(job, participant=None), job.scenario
        self._given = self.job
        self._own: dict[str, Any] = {}  # The participant's own settings, by `box.setting`.
        self._within_groups: dict[tuple[str, str], Any] = {}
        self.session = Session(self)
        self.transport = Transport(self.session, self._checked_job)
        self.transport.record.forced = record
        self.transport.record.take_visit(job)
        self.transport.record.participant_changed.connect(self._change_participant)
        self._visit = self.transport.record.visit
        self.transport.suit(job)
        self.transport.source.chosen.connect(self._choose_source)
        self.transport.source.recordings_asked.connect(self._choose_recordings)
        self._given_model = job.model
        self.keys = KeyMarkers(self, self.session)
        self.stage = Stage(self.session, self.transport.commands)
        self.alarm, self.finish = Alarm(self.session), FinishNotice(self.session)
        self.log, self.training = LogView(self.session), TrainingView(self.session)
        self.details = QTabWidget(documentMode=True)
        self.details.tabBar().setAccessibleName("Details")
        self.details.addTab(self.log, "Log")
        self.details.addTab(LoadView(self.session), "Load")
        self.details.addTab(self.training, "Training")
        self.forms: dict[str, Form] = {}
        middle = split(self.stage, self.details, vertical=True)
        middle.setSizes([500, 240])
        self._settings = scrolling()
        self._settings.setMinimumWidth(260)
        self._settings.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        body = split(middle, self._settings)
        self._show_controls()
        body.setStretchFactor(0, 1)
        body.setSizes([900, 290])
        layout = column(self.alarm, self.finish, spacing=0)
        layout.addWidget(body, 1)
        self.last_message = label(wrap=True)
        self.last_message.setContentsMargins(8, 3, 8, 3)
        self._forgetting = QTimer(self, singleShot=True, interval=_MESSAGE_MILLISECONDS)
        self._forgetting.timeout.connect(self.last_message.clear)
        layout.addWidget(self.last_message)
        self.setCentralWidget(holding(layout))
        self.details.hide()

        self.show_details = action(self, "Details", lambda: None, "Ctrl+L", picture="pick")
        self.show_details.setCheckable(True)
        self.show_details.toggled.connect(self.details.setVisible)
        self.transport.add(self.stage.subject.action)
        self.transport.add(self.show_details)
        self.transport.addAction(action(self, "Full screen", self._toggle, "F11", picture="fit"))
        self.addAction(action(self, "Leave full screen", self.showNormal, "Esc"))
        self.addToolBar(self.transport)
        self.transport.toggleViewAction().setVisible(False)
        self._home = arranged(job.scenario)[0]
        self._placed = False
        self.setWindowTitle(f"{self._home.title or job.scenario.name} – Mindwire")
        fit_screen(self, 1200, 720)
        self.session.logged.connect(self._show_line)
        self.session.trained.connect(self._keep)
        self.session.ended.connect(self._end_visit)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._placed:
            self._placed = True
            place_window(self, self._home.monitor, self._home.full_screen)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not may_interrupt(self, self.session):
            event.ignore()
            return
        self.session.close()
        self.stage.close_windows()

    def _toggle(self) -> None:
        if self.isFullScreen():
            self.showNormal()
        else:
            self.showFullScreen()

    def _choose_source(self, headset: BoxEntry | None) -> None:
        if headset != self.job.sources.get(FIRST) or self.job.inputs:
            classes = None if self.job.inputs else self.job.classes
            self._play_on(headset, inputs=(), classes=classes, reading={})

    def _choose_recordings(self) -> None:
        from ..recordings.choosing import RecordingsDialog  # Its plots are slow to import.

        document = Document(replace(self.job, trust=False))
        if RecordingsDialog(self, document).exec() and (inputs := document.inputs[-1:]):
            self._play_on(None, inputs=inputs, classes=document.classes, reading=document.reading)

    def _play_on(self, headset: BoxEntry | None, **data: Any) -> None:
        """Change the source. A model that was trained on the old one is not carried over."""
        sources = {box: entry for box, entry in self.job.sources.items() if box != FIRST}
        sources |= {FIRST: headset} if headset else {}
        # Approval was for what the old source played, so it is asked for afresh.
        self.job = replace(self.job, sources=sources, model=self._given_model, trust=False, **data)
        self.transport.suit(self.job)
        self.alarm.hide()
        self._show_controls()

    def _change_participant(self) -> None:
        """Drop one participant's model and changes before the next one's turn."""
        before, self._visit = self._visit, self.transport.record.visit
        if before and not (self._visit and before.is_for(self._visit)):
            given, self._within_groups = self._given, {}
            self._drawn = given.scenario
            self.job = replace(self.job, scenario=given.scenario, model=given.model)
            self.job = replace(self.job, chosen_settings=given.chosen_settings)
        self._show_controls()

    def _end_visit(self) -> None:
        if self._visit and self.session.run_folder:
            self._own = self.transport.record.own(self.job).settings
            self._show_values()

    def _show_controls(self) -> None:
        self._own = self.transport.record.own(self.job).settings
        self.forms.clear()
        drawn, plan, layout = self._drawn, self.job.plan(), column(margin=12, spacing=10)

        def eager() -> bool:
            return not self.session.playing

        def add(box: str, form: Form) -> None:
            if not form.rows:
                return
            self.forms[box] = form
            form.edited.connect(partial(self._change, box))
            layout.addWidget(label(box or "Parameters", "heading"))
            layout.addWidget(form)

        if drawn.parameters:
            context = FormContext(folder=drawn.folder, eager=eager)
            add("", Form(parameter_schema(drawn), context, drawn.parameters))
        entries = expanded(drawn).boxes | drawn.boxes
        of_groups = (each for each in drawn.controls if box_of(each) not in plan.scenario.boxes)
        controls = [*plan.scenario.controls, *of_groups]
        for box in dict.fromkeys(map(box_of, controls)):
            if box in entries and (kind := kind_of(drawn, entries[box])):
                names = [port_of(each) for each in controls if box_of(each) == box]
                context = form_context(lambda: plan, box, kind, eager)
                add(box, Form(kind.Settings.model_json_schema(), context, names))
        self._show_values()
        layout.addStretch(1)
        self._settings.setWidget(holding(layout))
        self._settings.setHidden(not self.forms)

    def _change(self, box: str, name: str, value: Any) -> None:
        if name == "enabled" and value is True:
            self.stage.setFocus()  # A space that the run presses would clear the tick again.
        if not box:
            value = self.forms[box].rows[name].default if value is RESET else value
            self._drawn = self._drawn.with_parameter(name, value)
        elif box in self._drawn.boxes:
            self._drawn = with_setting(self._drawn, box, name, value)
        else:
            self._within_groups[box, name] = value
        scenario = expanded(self._drawn)
        for (inner, setting), each in self._within_groups.items():
            scenario = with_setting(scenario, inner, setting, each)
        chosen = changed_settings(self.job.scenario, scenario) | {f"{box}.{name}"}
        self.job = replace(
            self.job, scenario=scenario, chosen_settings=self.job.chosen_settings | chosen
        )
        self.session.replaced.pop(f"{box}.{name}", None)
        problems = replace(self.job, model=None).plan().errors
        self._show_values()
        shown = [p if p.box == box else Problem(box, str(p), "error", name) for p in problems]
        self.forms[box].show_problems(shown)
        if self.session.playing and not problems and self.session.follow(scenario):
            self._show_line(Problem(None, f"{name} takes effect at the next Play.", "warning"))

    def _show_values(self) -> None:
        entries = expanded(self.job.scenario).boxes | self._drawn.boxes
        for box, form in self.forms.items():
            own = {
                port_of(address): value
                for address, value in self._own.items()
                if box_of(address) == box and address not in self.job.chosen_settings
            }
            form.show_values({**entries[box].settings, **own} if box else self._drawn.values)
            for each in form.rows.values():
                name_controls(each, f"{box} {each.field.accessibleName()}".strip())

    def _checked_job(self, training: bool) -> Job | None:
        try:
            replace(self.job, model=None).plan().verified()
        except InputError as error:
            self.alarm.setText(str(error))
            self.alarm.show()
            return None
        if (job := approved(self, self.job)) is None:
            return None
        self.job = job
        if training:
            self.show_details.setChecked(True)
            self.details.setCurrentWidget(self.training)
        return self.job

    def _keep(self, model: Model) -> None:
        self.training.show_model(model)
        if self.session.in_visit:
            self.job = replace(self.job, top_up=False)
            return
        self.job = replace(self.job, model=model, top_up=False)
        if not model.simulated:
            try:
                model.save(path := default_model_file(self.job))
                self.session.logged.emit(Problem(None, f"Saved the model as {path}", "info"))
            except InputError as error:
                self.session.logged.emit(Problem(None, str(error)))

    def _show_line(self, problem: Problem) -> None:
        """Show a line of the log at the foot of the window. Only a warning or an error stays."""
        self.last_message.setText(str(problem))
        set_role(self.last_message, "muted" if problem.level == "info" else problem.level)
        if problem.level == "info":
            self._forgetting.start()
        else:
            self._forgetting.stop()
