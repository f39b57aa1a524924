"""One open scenario: its palette, canvas, inspector and panels, and its runs."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from ...runtime import Box, BoxEntry, InputError, Job, Model, box_types
from ...runtime.scenario.data import BUNDLE_SUFFIX
from ...runtime.scenario.expansion import expanded
from ...runtime.scenario.groups import GroupPort, group_kind, kind_of
from ..canvas.canvas import Canvas
from ..document.document import Document
from ..document.edits import Selection
from ..document.group_document import GroupDocument
from ..document.grouping import saved_groups
from ..document.linking import Port, fitting_port
from ..forms.fields import CodeField
from ..player.alarm import Alarm
from ..player.approval import approved
from ..player.finish import FinishNotice
from ..player.keys import KeyMarkers
from ..player.log import LoadView, LogView
from ..player.score_view import TrainingView
from ..player.session import Session
from ..player.stage import Stage
from ..player.transport import Transport
from ..ui.widgets import action, column, split
from .arrange_dialog import ArrangeDialog
from .autosave import Autosave
from .box_page import BoxPage
from .commands import Commands
from .inspector import Inspector
from .palette import BoxSearch, Palette, QuickAdd, remember_type
from .problems import ProblemList
from .script_window import ScriptWindow
from .side_panels import SidePanels

_PANEL_SHARE, _PANEL_WHILE_EDITING = 0.42, 130


class ScenarioTab(QWidget):
    """A tab for a group has no runs of its own; `runner` has those of its scenario."""

    open_asked: Any = Signal(object)
    group_asked = Signal(str)

    def __init__(self, document: Document, runner: Session | None = None) -> None:
        super().__init__()
        self.document = document
        document.setParent(self)
        self.autosave, self.session = Autosave(document), Session(self)
        self._runner = runner or self.session
        self.canvas = Canvas(document)
        self.commands = Commands(self.canvas)
        self.boxes, self.inspector = Palette(), Inspector(self.canvas, self._runner)
        self.transport = Transport(self.session, self._checked_job)
        self.recordings = action(
            self, "Recordings…", self._choose_recordings, "Ctrl+R", picture="recording"
        )
        self.arrange = action(self, "Arrange displays…", self._arrange, picture="grid")
        self.transport.addAction(self.arrange)
        self.alarm, self.keys = Alarm(self.session), KeyMarkers(self, self.session)
        self.finish = FinishNotice(self.session)
        self.problems, self.stage = (
            ProblemList(document),
            Stage(self.session, self.transport.commands),
        )
        self.transport.add(self.stage.subject.action)
        self.training, self.log = TrainingView(self.session), LogView(self.session)
        self.panels = QTabWidget(documentMode=True)
        self.panels.tabBar().setDrawBase(False)
        self.panels.addTab(self.problems, "Problems")
        self.panels.addTab(self.stage, "Displays")
        self.panels.addTab(self.training, "Training")
        self.panels.addTab(self.log, "Log")
        self.panels.addTab(LoadView(self.session), "Load")
        self.panels.setMinimumHeight(90)
        self._middle = split(self.canvas, self.panels, vertical=True)
        self._middle.setStretchFactor(0, 1)
        self._middle.setSizes([600, _PANEL_WHILE_EDITING])
        self._sizes_before_run: list[int] = []
        self.canvas.setMinimumSize(200, 120)
        body = split(self.boxes, self._middle, self.inspector)
        body.setStretchFactor(1, 1)
        body.setSizes([184, 870, 310])
        layout = column(self.transport, self.alarm, self.finish, spacing=0)
        layout.addWidget(body, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.canvas)
        self.quick_add, self.replacements = (QuickAdd(self.canvas, self) for _ in range(2))
        self.box_search = BoxSearch(self.canvas, self)
        SidePanels(self, self.boxes, self.inspector, self.canvas, self.session)
        self._adding: tuple[QPointF, Port | None] = QPointF(), None
        self.scripts: dict[tuple[str, str], ScriptWindow] = {}
        self._saved_groups = saved_groups()
        self.runs = not isinstance(document, GroupDocument)
        self.transport.setHidden(not self.runs)
        for place in range(1, self.panels.count()):
            self.panels.setTabVisible(place, self.runs)
        self._connect()
        self._show_document()
        self._show_session()

    def _connect(self) -> None:
        self.transport.source.chosen.connect(self._choose_source)
        self.transport.source.recordings_asked.connect(self._choose_recordings)
        self.boxes.chosen.connect(self._add_box)
        self.replacements.chosen.connect(self.commands.replace)
        self.box_search.chosen.connect(self.show_box)
        self.canvas.box_dropped.connect(self.commands.insert_moved)
        self.boxes.dropped.connect(self._drop_type)
        self.quick_add.chosen.connect(lambda kind: self._add_box(kind, *self._adding))
        self.canvas.add_asked.connect(self._offer_boxes)
        self.canvas.open_asked.connect(self.open_selected)
        self.inspector.open_asked.connect(self.open_selected)
        self.inspector.groups_saved.connect(self._read_groups)
        self.canvas.files_dropped.connect(self._drop_files)
        self.problems.box_chosen.connect(self.show_box)
        self.autosave.failed.connect(self.canvas.say)
        self.document.changed.connect(self._show_document)
        self.session.changed.connect(self._show_session)
        self.session.trained.connect(self._adopt)
        self.canvas.delete_asked.connect(self.commands.delete)
        self.session.started.connect(self._note_devices)
        self.session.started.connect(self._show_document)
        self.session.started.connect(self._make_room_for_displays)
        self.session.ended.connect(self._give_room_back)

    @property
    def selected_group(self) -> str | None:
        scenario, selection = self.document.scenario, self.canvas.selection
        box = min(selection.boxes) if len(selection) == len(selection.boxes) == 1 else ""
        return (
            box if box in scenario.boxes and scenario.boxes[box].type in scenario.groups else None
        )

    def open_selected(self) -> None:
        """Open a group in its tab, a script or recording in its window, or else the inspector."""
        page = self.inspector.page
        box, form = (page.box, page.form) if isinstance(page, BoxPage) else ("", None)
        rows = form.rows.items() if form else ()
        code = next((name for name, row in rows if isinstance(row.field, CodeField)), None)
        if self.selected_group:
            self.group_asked.emit(box)
        elif isinstance(page, BoxPage) and page.has_recording:
            from ..recordings.view import SourceDialog  # Its plots are slow to import.

            self.commit_typing()
            _open(SourceDialog(self, self.document, box))
        elif code:
            window = self.scripts.get((box, code))
            if window is None or window.isHidden():
                window = ScriptWindow(self, self.document, self._runner, box, code)
            self.scripts[box, code] = window
            window.show()
            window.activateWindow()
        else:
            self.begin_typing()

    def commit_typing(self) -> None:
        """Put what is half typed into the document, as a field does when it loses the focus."""
        if (typing := self.focusWidget()) and self.inspector.isAncestorOf(typing):
            self.setFocus()
        for window in self.scripts.values():
            window.commit()

    def begin_typing(self) -> None:
        self.inspector.show()
        if self.inspector.page:
            self.inspector.page.begin_typing()

    def show_box(self, box: str) -> None:
        if (box := self.document.drawn_as(box) or "") in self.canvas.drawing.boxes:
            self.canvas.select(Selection.of(box))
            self.canvas.reveal(self.canvas.drawing.boxes[box].sceneBoundingRect())

    def search_palette(self) -> None:
        self.boxes.show()
        self.boxes.search.setFocus()

    def find_box(self) -> None:
        scenario = self.document.scenario
        kinds = {box: kind_of(scenario, entry) or Box for box, entry in scenario.boxes.items()}
        self.box_search.boxes = kinds
        self.box_search.offer([], QPoint(self.canvas.width() // 2 - 115, 10))

    def offer_replacements(self) -> None:
        """Offer every other type for the selected box, its own category first."""
        box, scenario = min(self.canvas.selection.boxes), self.document.scenario
        own = kind_of(scenario, scenario.boxes[box]) or Box
        others = (k for k in self.boxes.kinds if k.name in box_types() and k.name != own.name)
        kinds = sorted(others, key=lambda kind: kind.category != own.category)
        corner = self.canvas.drawing.boxes[box].sceneBoundingRect().topRight()
        self.replacements.offer(kinds, self.canvas.mapFromScene(corner))

    def shut(self) -> None:
        """End the run and its windows, and forget the autosave."""
        self.session.close()
        self.stage.close_windows()
        for window in self.scripts.values():
            window.hide()
        self.autosave.discard()

    def _add_box(self, kind: str, at: QPointF | None = None, wire: Port | None = None) -> None:
        self.commands.add_box(kind, at, wire)
        remember_type(kind)
        self._put_last_run_away()
        if at is not None:  # A double click leaves the palette as it is, under the pointer.
            QTimer.singleShot(0, self.boxes, self.boxes.show_recent)

    def _put_last_run_away(self) -> None:
        """Give the room of a finished run's summary and displays to the canvas and its problems."""
        if self.session.activity == "idle" and self.panels.currentWidget() is self.stage:
            self.finish.hide()
            self.panels.setCurrentWidget(self.problems)
            total = sum(self._middle.sizes())
            self._middle.setSizes([total - _PANEL_WHILE_EDITING, _PANEL_WHILE_EDITING])

    def _offer_boxes(self, at: QPointF, wire: Port | None) -> None:
        plan, kinds = self.document.plan, self.boxes.kinds
        self._adding = at, wire
        fitting = [kind for kind in kinds if wire is None or fitting_port(plan, wire, kind)]
        self.quick_add.offer(fitting, self.canvas.mapFromScene(at))

    def _drop_type(self, kind: str, on_screen: QPoint) -> None:
        if (at := self.canvas.place_of(on_screen)) is not None:
            self._add_box(kind, at)
            self.canvas.setFocus()

    def _drop_files(self, paths: list[Path], at: QPointF) -> None:
        scenarios = [path for path in paths if path.suffix.lower() in (".json", BUNDLE_SUFFIX)]
        self.commands.add_recordings([path for path in paths if path not in scenarios], at)
        for path in scenarios:
            self.open_asked.emit(path)

    def _choose_source(self, headset: BoxEntry | None) -> None:
        if headset is None:
            self.document.set_inputs((), None, {})
        self.document.set_headset(headset)

    def _choose_recordings(self) -> None:
        from ..recordings.choosing import RecordingsDialog  # Its plots are slow to import.

        _open(RecordingsDialog(self, self.document))

    def _arrange(self) -> None:
        _open(ArrangeDialog(self, self.document))

    def _checked_job(self, training: bool) -> Job | None:
        self.commit_typing()
        self.document.recheck()
        if self.document.model and not self.document.model_fits and not training:
            self.canvas.say(
                "The model does not fit this data, so it is not used. Source plays others."
            )
        plan, errors = self.document.plan, self.document.plan.errors
        if errors and plan.live_sources and all(error.is_about_link for error in errors):
            # The signal check asks where the headset's electrodes are, which may mend the links.
            plan = replace(self.document.job(training), devices={}, model=None).plan()
        try:
            plan.verified()
        except InputError as error:
            self.panels.setCurrentWidget(self.problems)
            self.show_box(errors[0].box or "" if errors else "")
            self.canvas.say(
                "Mend the problems first; they are listed below." if errors else str(error)
            )
            return None
        if job := approved(self, self.document.job(training)):
            self._raise(self.training if training else self.stage)
        return job

    def _read_groups(self) -> None:
        self._saved_groups = saved_groups()
        self._show_document()

    def _raise(self, panel: QWidget) -> None:
        self.panels.setCurrentWidget(panel)
        total = sum(self._middle.sizes())
        if self.panels.height() < (wanted := int(total * _PANEL_SHARE)):
            self._middle.setSizes([total - wanted, wanted])

    def _make_room_for_displays(self) -> None:
        """On a small screen, take from the canvas what the displays need."""
        before = self._middle.sizes()
        wanted = self.panels.tabBar().height() + self.stage.comfortable_height()
        if self.panels.currentWidget() is self.stage and before[1] < wanted:
            self._middle.setSizes([max(1, sum(before) - wanted), wanted])
            self._sizes_before_run = before

    def _give_room_back(self) -> None:
        if self._sizes_before_run:
            self._middle.setSizes(self._sizes_before_run)
        self._sizes_before_run = []

    def _adopt(self, model: Model) -> None:
        if not self.session.in_visit:
            self.document.adopt(model, self.session.scenario)

    def _note_devices(self) -> None:
        job = self.session.job
        for box, description in self.session.devices.items():
            self.document.saw_device(box, expanded(job.played()).boxes[box], description)

    def _show_document(self) -> None:
        document = self.document
        self.problems.show_problems(document.problems)
        count = sum(problem.level != "info" for problem in document.problems)
        if (title := f"Problems ({count})" if count else "Problems") != self.panels.tabText(0):
            self.panels.setTabText(0, title)
        groups = {name: part.groups[name] for name, part in self._saved_groups.items()}
        groups |= document.scenario.groups
        groups.pop(getattr(document, "group", ""), None)
        kinds = [k for k in box_types().values() if not (self.runs and issubclass(k, GroupPort))]
        self.boxes.show_kinds([*(group_kind(*pair) for pair in groups.items()), *kinds])
        self.training.show_model(document.model)
        self.transport.suit(document.job(), len(document.inputs))
        if self.session.activity == "running":
            # The run is not given what the check refuses, such as half of a band's new edges.
            faulty = {problem.box for problem in document.plan.errors}
            if self.session.follow(document.scenario, faulty):
                self.canvas.say("Edits other than live settings take effect at the next Play.")

    def _show_session(self) -> None:
        session, drawing = self.session, self.canvas.drawing
        learned = session.activity == "running" and session.status.get("untrained") == []
        state = session.failure, learned and self.document.model is None
        if (drawing.failure, drawing.self_trained) != state:
            drawing.failure, drawing.self_trained = state
            self.canvas.sync()
        load: dict[str | None, float] = defaultdict(float)
        for box, share in session.status.get("load", {}).items() if session.playing else ():
            load[self.document.drawn_as(box)] += share
        for box, item in drawing.boxes.items():
            item.show_load(f"{load[box]:.0%}" if load.get(box, 0) >= 0.005 else "")


def _open(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
