"""The displays of a run, in their windows."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QGuiApplication, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from ...runtime import DelayBox, Problem, Scenario, box_types
from ...runtime.box.settings import read_settings
from ...runtime.scenario.data import Window, box_of
from ...runtime.scenario.paths import rebased
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.support import graph
from ..document.linking import ends
from ..ui.overlay import is_overlay, make_overlay, put_in_corner
from ..ui.widgets import clear, column, holding, label, split
from .arrangement import arranged
from .emergency import EmergencyKey
from .panel import Panel, feed_for
from .session import Session

FRAME_MILLISECONDS = 25


def place_window(window: QWidget, monitor: int | None, full_screen: bool) -> bool:
    """Show a window on a monitor. Returns False if there is no such monitor."""
    screens = QGuiApplication.screens()
    found = monitor is None or monitor <= len(screens)
    if monitor and found:
        window.setScreen(screens[monitor - 1])
        window.move(screens[monitor - 1].availableGeometry().topLeft())
    # On the wrong monitor, full screen would hide the operator's own window.
    if is_overlay(window):
        put_in_corner(window)
        window.show()
    elif full_screen and found:
        window.showFullScreen()
    else:
        window.show()
    return found


class ExtraWindow(QWidget):
    """A further window of displays. Escape leaves full screen, and F11 toggles it."""

    left_full_screen = Signal()

    def __init__(self, owner: QWidget, title: str, content: QWidget) -> None:
        super().__init__(owner, Qt.WindowType.Window)
        self.in_use = True
        self.setWindowTitle(title)
        self.setLayout(column(content))
        self.resize(800, 600)
        self._hint = label("Esc leaves full screen; Shift+F5 stops.", "toast")
        self._hint.setParent(self)
        self._hint.move(12, 12)
        self._hint.hide()

    def showEvent(self, event: QShowEvent) -> None:
        self._hint.setVisible(self.isFullScreen())
        QTimer.singleShot(3000, self._hint, self._hint.hide)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_F11) and self.isFullScreen():
            self.showNormal()
            self.left_full_screen.emit()
        elif event.key() == Qt.Key.Key_F11:
            self.showFullScreen()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.left_full_screen.emit()
        if event.spontaneous() and self.in_use:
            # Its displays are needed until the run ends, so it is only put away.
            event.ignore()
            self.showMinimized()


class Stage(QWidget):
    """Holds the first window's displays, and opens the other windows for each run."""

    def __init__(self, session: Session, commands: list[QAction]) -> None:
        super().__init__()
        self._commands = commands
        self.panels: dict[str, Panel] = {}
        self.windows: list[ExtraWindow] = []
        self._session = session
        self._emergency = EmergencyKey(session)
        self._warnings: set[Problem] = set()
        self._entries: dict[str, Any] = {}
        self._sources: dict[str, set[str]] = {}
        self._layout = column()
        self.setLayout(self._layout)
        self._say("The scenario's displays appear here when it plays.")
        self._timer = QTimer(self, interval=FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.redraw)
        session.started.connect(self._build)
        session.data.connect(self._receive)
        session.changed.connect(self._follow)

    def redraw(self) -> None:
        untrained = self._session.status.get("untrained", ())
        for box, panel in self.panels.items():
            if (entry := self._session.scenario.boxes[box]) is not self._entries[box]:
                self._entries[box] = entry
                panel.apply(self._settings(box))
            away = [each for each in self._session.faults if each in self._sources[box]]
            panel.explain([each for each in untrained if each in self._sources[box]], away)
            panel.redraw()

    def close_windows(self) -> None:
        self._set_running(False)
        windows, self.windows = self.windows, []
        for window in windows:
            window.in_use = False
            window.close()
            window.deleteLater()

    def _follow(self) -> None:
        self._set_running(self._session.activity == "running" and not self._session.paused)
        if self._session.activity == "starting" and self._timer.isActive():
            self._reset()
        if self._session.activity == "starting":
            # Asked for before the run starts, so that not even its first samples are missed.
            scenario = self._session.scenario
            shown = {box for window in arranged(scenario) for row in window.rows for box in row}
            links = [link for link in scenario.links if box_of(link.target) in shown]
            self._session.subscribe(self, {ends(scenario, link)[0].address for link in links})
        elif self._session.activity == "idle":
            for window in list(self.windows):
                window.in_use = False
                if window.isFullScreen() or is_overlay(window):
                    window.close()

    def _set_running(self, running: bool) -> None:
        for panel in self.panels.values():
            if panel.view.running != running:
                panel.view.set_running(running)

    def _reset(self) -> None:
        self._timer.stop()
        self.close_windows()
        self.panels, self._warnings = {}, set()
        self._say("Starting…")

    def _say(self, text: str) -> None:
        clear(self._layout)
        message = label(text, "muted", wrap=True)
        message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._layout.addWidget(message)

    def _build(self) -> None:
        scenario = self._session.played
        self._title = scenario.name if scenario.name != Scenario().name else "Mindwire"
        first, *others = arranged(scenario)
        if first.rows:
            clear(self._layout)
            self._layout.addWidget(self._grid(scenario, first))
        else:
            self._say(
                "The displays are in other windows." if others else "This scenario has no display."
            )
        for window in others:
            if window.rows:
                extra = ExtraWindow(self, window.title or self._title, self._grid(scenario, window))
                self._adopt(extra)
                if window.overlay:
                    # With an owner, it would be minimised along with that.
                    extra.setParent(None)
                    make_overlay(extra)
                for box in (box for row in window.rows for box in row):
                    self.panels[box].header.setVisible(not (window.full_screen or window.overlay))
                if not place_window(extra, window.monitor, window.full_screen):
                    message = (
                        f"There is no monitor {window.monitor}; its window opened on this one."
                    )
                    self._session.logged.emit(Problem(None, message, "warning"))
        self._timer.start()

    def _adopt(self, window: ExtraWindow) -> None:
        self.windows.append(window)
        window.addActions(self._commands)  # Stop must work from the subject's screen too.

    def _grid(self, scenario: Scenario, window: Window) -> QWidget:
        rows = [split(*(self._cell(scenario, box) for box in row)) for row in window.rows]
        grid = split(*rows, vertical=True)
        for splitter in (*rows, grid):
            splitter.setSizes([10_000] * splitter.count())
            splitter.setChildrenCollapsible(False)
        for boxes in window.rows:
            panels = [self.panels[box] for box in boxes]
            if all(panel.view.needed_height for panel in panels):
                for panel in panels:
                    # A splitter takes its own limits from those of its cells.
                    if cell := panel.parentWidget():
                        cell.setFixedHeight(panel.minimumHeight())
        return grid

    def _cell(self, scenario: Scenario, box: str) -> QWidget:
        entry = self._entries[box] = self._session.scenario.boxes[box]
        feeds = []
        for link in scenario.links:
            if box_of(link.target) == box:
                source, target = ends(scenario, link)
                spec = self._session.streams[source.address]
                feeds.append(
                    feed_for(target.name, source.address, spec, link.channels, link.nearest)
                )
        panel = self.panels[box] = Panel(box, entry.type, self._settings(box), feeds)
        edges = [(box_of(link.source), box_of(link.target)) for link in scenario.links]
        # What comes round a loop is not waited for.
        closing = [each for each in boxes_of_role(scenario, DelayBox) if graph.on_loop(each, edges)]
        feeder, session = box_of(panel.main.stream), self._session
        self._sources[box] = graph.upstream([feeder], (e for e in edges if e[0] not in closing))
        panel.view.marked.connect(
            lambda text, moment: session.command("mark", box=feeder, label=text, time=moment)
        )
        panel.view.warned.connect(partial(self._warn, box))
        cell = holding(column(panel))
        panel.full_screen_asked.connect(partial(self._enlarge, panel, cell))
        return cell

    def _settings(self, box: str) -> Any:
        """Return a display's present settings, with the paths of its files made absolute."""
        entry = rebased(self._session.scenario, None).boxes[box]
        return read_settings(box_types()[entry.type].Settings, entry.settings)[0]

    def _warn(self, box: str, text: str) -> None:
        if (problem := Problem(box, text, "warning")) not in self._warnings:
            self._warnings.add(problem)
            self._session.logged.emit(problem)

    def _enlarge(self, panel: Panel, cell: QWidget, monitor: int) -> None:
        window = ExtraWindow(self, panel.title, panel)
        self._adopt(window)
        panel.header.hide()

        def restore() -> None:
            if window in self.windows and (layout := cell.layout()):
                self.windows.remove(window)
                window.in_use = False
                layout.addWidget(panel)
                panel.header.show()
                window.hide()
                window.deleteLater()

        window.left_full_screen.connect(restore)
        place_window(window, monitor, full_screen=True)

    def _receive(self, streams: dict[str, Any]) -> None:
        for panel in self.panels.values():
            panel.receive(streams)
