"""The editor's window: its tabs and their files."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QFileDialog, QMainWindow, QMessageBox, QTabBar, QTabWidget, QToolBar

from ...boxes.formats.recordings import Reading
from ...boxes.sources.file_source import FileSource
from ...runtime import InputError, Job, Scenario
from ...runtime.support.files import file_stem
from ..canvas.export import export_picture
from ..document.document import Document
from ..document.group_document import GroupDocument
from ..player.alarm import may_interrupt
from ..player.approval import approved
from ..player.session import Session
from ..sources.headsets import with_last_source
from ..ui.preferences import preference, recent_files, remember_file, set_preference
from ..ui.widgets import ask, ask_target, fit_screen, icon_button, literal, tip
from .autosave import abandoned
from .exchange import export_bundle, import_openvibe
from .menus import Menus
from .recent_runs import run_as_job
from .start_page import StartPage
from .tab import ScenarioTab

_SCENARIOS = "Scenarios (*.json);;All files (*)"
_OR_BUNDLES = "Scenarios and bundles (*.json *.mindwire);;All files (*)"
_PICTURES = {"PNG picture (*.png)": ".png", "SVG drawing (*.svg)": ".svg"}


class EditorWindow(QMainWindow):
    """`record` is --record or --no-record, and holds for every tab."""

    def __init__(self, record: bool | None = None) -> None:
        super().__init__()
        self._record = record
        self.start = StartPage()
        self.start.chosen.connect(self.open_file)
        self.start.fetched.connect(lambda job: self.open_job(job))
        self.start.runs.chosen.connect(self.open_run)
        self.start.new.clicked.connect(lambda: self.new())
        self.start.open.clicked.connect(lambda: self.browse())
        self.start.bring.clicked.connect(lambda: self.import_scenario())
        self.start.compare.clicked.connect(lambda: self.compare())
        self.tabs = QTabWidget(documentMode=True, movable=True)
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { height: 20px; }")
        self.tabs.addTab(self.start, "Start")
        self.setCentralWidget(self.tabs)
        self.menus = Menus(window=self, editor=self)
        tools = self._tools = QToolBar()
        tools.setIconSize(QSize(16, 16))
        tools.setStyleSheet("QToolBar { background: none; border: 0; padding: 0 6px; }")
        names: tuple[str, ...] = "Save", "Undo", "Redo", "Lay out automatically", "Zoom to fit"
        names = *names, "Show or hide the inspector"
        tools.addActions([self.menus.named[name] for name in names])
        self.tabs.setCornerWidget(tools)
        self.tabs.currentChanged.connect(self._refresh)
        fit_screen(self, 1600, 950)
        if isinstance(geometry := preference("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self._refresh()

    @property
    def tab(self) -> ScenarioTab | None:
        widget = self.tabs.currentWidget()
        return widget if isinstance(widget, ScenarioTab) else None

    def scenario_tabs(self) -> list[ScenarioTab]:
        widgets = map(self.tabs.widget, range(self.tabs.count()))
        return [widget for widget in widgets if isinstance(widget, ScenarioTab)]

    def new(self) -> ScenarioTab:
        return self.open_job(Job(Scenario()))

    def browse(self) -> None:
        for name in QFileDialog.getOpenFileNames(self, "Open", str(self._folder()), _OR_BUNDLES)[0]:
            self.open_file(Path(name))

    def open_file(self, where: Path | str) -> None:
        try:
            self.open_job(with_last_source(Job(Scenario.load(where))))
        except InputError as error:
            ask(self, str(error))

    def open_run(self, folder: Path, training: bool) -> None:
        """Replay a recorded run, or train on it."""
        try:
            transport = self.open_job(run_as_job(folder)).transport
        except InputError as error:
            ask(self, str(error))
        else:
            (transport.train if training else transport.play).trigger()

    def open_job(self, job: Job, unsaved: bool = False) -> ScenarioTab:
        """A file that is open already is brought to the front instead."""
        path = job.scenario.path
        for tab in self.scenario_tabs():
            if path and tab.runs and tab.document.scenario.path == path and not unsaved:
                self.tabs.setCurrentWidget(tab)
                return tab
        if path:
            remember_file(path)
        return self._add(Document(job, unsaved))

    def open_group(self, tab: ScenarioTab, box: str) -> None:
        own, whole = tab.document, self._whole(tab)
        group = own.scenario.boxes[box].type
        box = own.prefix + box
        for each in self._groups_of(whole.document):
            if getattr(each.document, "group", None) == group:
                self._remove(each)
        document = GroupDocument(whole.document, box, group)
        opened = self._add(document, whole.session)
        document.gone.connect(lambda: self._remove(opened))

    def import_scenario(self) -> None:
        if imported := import_openvibe(self, self._folder()):
            self.open_job(imported[0], unsaved=True)
            imported[1].setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            imported[1].show()

    def export_bundle(self, tab: ScenarioTab) -> None:
        self.tabs.setCurrentWidget(self._whole(tab))
        export_bundle(self._whole(tab), self._folder())

    def _whole(self, tab: ScenarioTab) -> ScenarioTab:
        """For a group's tab, that of its scenario."""
        root = getattr(tab.document, "root", tab.document)
        return next(each for each in self.scenario_tabs() if each.document is root)

    def _groups_of(self, root: Document) -> list[ScenarioTab]:
        return [t for t in self.scenario_tabs() if getattr(t.document, "root", None) is root]

    def _add(self, document: Document, runner: Session | None = None) -> ScenarioTab:
        tab = ScenarioTab(document, runner)
        tab.transport.record.forced = self._record
        tab.transport.suit(document.job(), len(document.inputs))
        tab.group_asked.connect(lambda box: self.open_group(tab, box))
        tab.document.changed.connect(self._refresh)
        tab.canvas.selected.connect(self.menus.refresh)
        tab.canvas.menu_asked.connect(self.menus.show_context_menu)
        tab.open_asked.connect(self.open_file)
        place = self.tabs.addTab(tab, "")
        closer = icon_button("close", "Close", lambda: self.close_tab(tab))
        closer.setFixedSize(20, 20)
        self.tabs.tabBar().setTabButton(place, QTabBar.ButtonPosition.RightSide, closer)
        self.tabs.setCurrentIndex(place)
        tab.setFocus()
        return tab

    def recover(self) -> None:
        """Reopen what was unsaved when an editor last crashed."""
        for path, job in abandoned():
            tab = self.open_job(job, unsaved=True)
            tab.canvas.say("Recovered after a crash. These changes are not saved yet.")
            if tab.autosave.write():
                with suppress(OSError):
                    path.unlink()

    def save(self, tab: ScenarioTab, ask_name: bool = False) -> bool:
        tab.commit_typing()
        tab = self._whole(tab)
        path, bundle = tab.document.scenario.path, tab.document.scenario.is_bundle
        if ask_name or bundle or path is None:
            new = self._folder() / f"{file_stem(tab.document.title)}.json"
            proposed = path if path and not bundle else new
            path = ask_target(self, "Save", proposed, {_SCENARIOS: ".json"})
        if path is None:
            return False
        others = (each for each in self.scenario_tabs() if each.runs and each is not tab)
        if any(each.document.scenario.path == path for each in others):
            ask(
                self,
                f"{path.name} is open in another tab. Close that first, or choose another name.",
            )
            return False
        try:
            tab.document.save(path)
        except InputError as error:
            ask(self, str(error))
            return False
        remember_file(path)
        return True

    def export(self, tab: ScenarioTab) -> None:
        proposed = self._folder() / f"{file_stem(tab.document.title)}.png"
        if path := ask_target(self, "Export picture", proposed, _PICTURES):
            try:
                export_picture(tab.canvas, path)
            except InputError as error:
                ask(self, str(error))

    def close_tab(self, tab: ScenarioTab) -> None:
        if self._may_close(tab):
            self._remove(tab)

    def discard_all(self) -> None:
        for tab in reversed(self.scenario_tabs()):
            self._remove(tab)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not all(self._may_close(tab) for tab in self.scenario_tabs()):
            event.ignore()
            return
        set_preference("geometry", self.saveGeometry())
        self.discard_all()

    def _may_close(self, tab: ScenarioTab) -> bool:
        tab.commit_typing()
        if not may_interrupt(self, tab.session):
            return False
        if not tab.document.unsaved:
            return True
        self.tabs.setCurrentWidget(tab)
        button = QMessageBox.StandardButton
        question = f"Save the changes to {tab.document.title}?"
        answer = ask(self, question, button.Save | button.Discard | button.Cancel)
        return self.save(tab) if answer == button.Save else answer == button.Discard

    def _remove(self, tab: ScenarioTab) -> None:
        if self.tabs.indexOf(tab) < 0:
            return
        for group in self._groups_of(tab.document):
            self._remove(group)
        if isinstance(tab.document, GroupDocument):
            tab.document.detach()
        tab.shut()
        self.tabs.removeTab(self.tabs.indexOf(tab))
        tab.deleteLater()

    def explore(self) -> None:
        """Open the band explorer on the scenario's recording, or on one that is asked for."""
        from ..explorer.opening import explore

        nodes = self.tab.document.plan.nodes.values() if self.tab else ()
        sources = (node.box for node in nodes if isinstance(node.box, FileSource))
        played = next((source.played for source in sources), None)
        explore(self, played, self._use_band)

    def compare(self) -> None:
        """Open the workbench on the scenario, if that learns, and on its recordings."""
        from ..workbench.studies import study_of
        from ..workbench.window import WorkbenchWindow

        job = self._whole(self.tab).document.job(training=True) if self.tab else None
        if job and not (job := approved(self, job)):
            return
        window = WorkbenchWindow(study_of(job), self.open_trained, self)
        window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        window.show()

    def open_trained(self, job: Job) -> None:
        """Open a new scenario, and train it at once."""
        self.show()
        self.raise_()
        self.activateWindow()
        self.open_job(job, unsaved=True).transport.train.trigger()

    def _use_band(self, path: Path, reading: Reading, _: object, band: tuple[float, float]) -> str:
        from ..explorer.opening import filtering

        if self.tab:
            box = self.tab.commands.use_band(band)
            return f"The box '{box}' in {self.tab.document.title} now has this band."
        given = reading.model_dump(mode="json", exclude_defaults=True)
        self.open_job(Job(filtering(path.as_posix(), given, band)), unsaved=True)
        return "The editor has a new scenario with this filter."

    def _folder(self) -> Path:
        own = self.tab.document.scenario.path if self.tab else None
        return next((path.parent for path in (own, *recent_files()) if path), Path.cwd())

    def _refresh(self) -> None:
        for tab in self.scenario_tabs():
            place, document = self.tabs.indexOf(tab), tab.document
            title = literal(document.title[:40]) + (" •" if document.unsaved else "")
            if title != self.tabs.tabText(place):  # Setting it lays the whole window out again.
                self.tabs.setTabText(place, title)
            self.tabs.setTabToolTip(place, tip(str(document.scenario.path or "")))
        front = self.tab
        self._tools.setVisible(front is not None)
        self.setWindowTitle(f"{front.document.title} – Mindwire" if front else "Mindwire")
        self.menus.refresh()
