"""The displays of a run, in their windows."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from ...runtime import DelayBox, Problem, Scenario, box_types
from ...runtime.box.settings import read_settings
from ...runtime.scenario.data import Window, box_of
from ...runtime.scenario.paths import rebased
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.support import graph
from ..document.linking import ends
from ..ui.overlay import is_overlay, make_overlay
from ..ui.widgets import column, label
from .arrangement import arranged
from .emergency import EmergencyKey
from .grid import Grid
from .panel import Panel, feed_for
from .results import ResultsLine
from .screens import ExtraWindow, place_window
from .session import Session
from .signal_monitor import SignalMonitor
from .subject import FINISHED, SubjectView

FRAME_MILLISECONDS = 25
_ELSEWHERE = "The displays are in other windows."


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
        self._grids: list[Grid] = []  # The first is the stage's own.
        self._held: dict[ExtraWindow, Grid] = {}
        self._lent: list[Panel] = []
        self._empty: list[Panel] = []
        self.subject = SubjectView(self, session, commands)
        self.results, self.monitor = ResultsLine(session), SignalMonitor(session)
        self._message = label("The scenario's displays appear here when it plays.", "muted", True)
        self._message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._layout = column(self.results, spacing=0)
        self._layout.addWidget(self._message, 1)
        self._layout.addWidget(self.monitor, 1)
        self.setLayout(self._layout)
        self._timer = QTimer(self, interval=FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.redraw)
        session.started.connect(self._build)
        session.data.connect(self._receive)
        session.changed.connect(self._follow)
        session.ended.connect(self._thank_subject)
        self.subject.switched.connect(self._share_out)

    def redraw(self) -> None:
        if any(not panel.view.is_empty for panel in self._empty):
            self._close_up()
        untrained = self._session.status.get("untrained", ())
        for box, panel in self.panels.items():
            if (entry := self._session.scenario.boxes[box]) is not self._entries[box]:
                self._entries[box] = entry
                panel.apply(self._settings(box))
            away = [each for each in self._session.faults if each in self._sources[box]]
            panel.explain([each for each in untrained if each in self._sources[box]], away)
            panel.redraw()

    def comfortable_height(self) -> int:
        """Return the height at which the displays of the run's first window can be read."""
        own = self._grids[0].comfortable_height() if self._grids else 0
        return self.results.sizeHint().height() + own

    def close_windows(self) -> None:
        self.subject.action.setChecked(False)
        self._close_run_windows()

    def _thank_subject(self) -> None:
        if self.subject.window:
            self._share_out()
            self.subject.say(FINISHED)

    def _close_run_windows(self) -> None:
        self._timer.stop()
        self._set_running(False)
        self._grids, self._held = self._grids[:1], {}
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
        self._close_run_windows()
        for grid in self._grids:
            grid.hide()
            grid.deleteLater()
        self.panels, self._warnings, self._grids, self._empty = {}, set(), [], []
        self.monitor.watch(False)
        self.subject.say("Please wait.")
        self._message.setText("Starting…")
        self._message.show()

    def _build(self) -> None:
        scenario = self._session.played
        self._title = scenario.name if scenario.name != Scenario().name else "Mindwire"
        first, *others = arranged(scenario)
        self._layout.addWidget(self._grid(scenario, first), 1)
        for window in others:
            if window.rows:
                grid = self._grid(scenario, window)
                extra = ExtraWindow(self, window.title or self._title, grid)
                self._held[extra] = grid
                self._adopt(extra)
                if window.overlay:
                    # With an owner, it would be minimised along with that.
                    extra.setParent(None)
                    make_overlay(extra)
                if not place_window(extra, window.monitor, window.full_screen):
                    message = (
                        f"There is no monitor {window.monitor}; its window opened on this one."
                    )
                    self._session.logged.emit(Problem(None, message, "warning"))
        self._share_out()
        self._timer.start()

    def _adopt(self, window: ExtraWindow) -> None:
        self.windows.append(window)
        # Stop must work from the subject's screen too.
        window.addActions([*self._commands, self.subject.action])

    def _grid(self, scenario: Scenario, window: Window) -> Grid:
        grid = Grid([[self._panel(scenario, box) for box in row] for row in window.rows])
        for panel in grid.panels:
            panel.titled = not (self._grids and (window.full_screen or window.overlay))
            panel.show_to_subject(False)
            panel.full_screen_asked.connect(partial(self._enlarge, panel, grid))
        self._grids.append(grid)
        return grid

    def _share_out(self) -> None:
        """Lend the subject's panels to the subject view while it is open, or take them back."""
        for window in [each for each in self.windows if each.enlarges]:
            window.left_full_screen.emit()
        lent, self._lent = self._lent, []
        for grid in self._grids:
            for panel in (each for each in grid.panels if each in lent):
                grid.take_back(panel)
                panel.show_to_subject(False)
        if self.subject.window and self._session.activity == "running":
            if any(panel.view.shows_desktop for panel in self.panels.values()):
                message = "There is no subject view, as the subject points at the desktop itself."
                self._session.logged.emit(Problem(None, message, "warning"))
                self.subject.action.setChecked(False)
                return
            rows = (row for grid in self._grids for row in grid.rows)
            shown = [[panel for panel in row if panel.view.for_subject] for row in rows]
            self._lent = [panel for row in shown for panel in row]
            self.subject.present([row for row in shown if row])
        for window, grid in self._held.items():
            if window.in_use:
                window.setHidden(all(panel in self._lent for panel in grid.panels))
        self._close_up()

    def _close_up(self) -> None:
        """Fill the room of lent and empty panels, and give the operator the signal to watch."""
        views = [panel.view for panel in self.panels.values()]
        is_apart = bool(self._lent) or any(
            panel.view.for_subject for grid in self._held.values() for panel in grid.panels
        )
        # Drawing a scope would make a flicker drop frames.
        lacks_signal = not any(view.shows_signal or view.needs_every_frame for view in views)
        self.monitor.watch(is_apart and lacks_signal)
        self._empty = [panel for panel in self.panels.values() if panel.view.is_empty]
        left_out = [*self._lent, *(self._empty if self.monitor.panel else ())]
        for grid in self._grids:
            grid.leave_out(left_out if grid not in self._held.values() else self._lent)
        if self._grids:
            home = self._grids[0]
            home.setHidden(all(panel in left_out for panel in home.panels))
            is_strip = all(p.view.needed_height for p in home.panels if p not in left_out)
            self._layout.setStretchFactor(home, 0 if is_strip and self.monitor.panel else 1)
            self._message.setText(_ELSEWHERE if views else "This scenario has no display.")
            self._message.setVisible(home.isHidden() and not self.monitor.panel)

    def _panel(self, scenario: Scenario, box: str) -> Panel:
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
        return panel

    def _settings(self, box: str) -> Any:
        """Return a display's present settings, with the paths of its files made absolute."""
        entry = rebased(self._session.scenario, None).boxes[box]
        return read_settings(box_types()[entry.type].Settings, entry.settings)[0]

    def _warn(self, box: str, text: str) -> None:
        if (problem := Problem(box, text, "warning")) not in self._warnings:
            self._warnings.add(problem)
            self._session.logged.emit(problem)

    def _enlarge(self, panel: Panel, grid: Grid, monitor: int) -> None:
        window = ExtraWindow(self, panel.title, panel)
        self._adopt(window)
        window.enlarges = True
        panel.header.hide()

        def restore() -> None:
            if window in self.windows:
                self.windows.remove(window)
                window.in_use = False
                grid.take_back(panel)
                panel.header.show()
                window.hide()
                window.deleteLater()

        window.left_full_screen.connect(restore)
        place_window(window, monitor, full_screen=True)

    def _receive(self, streams: dict[str, Any]) -> None:
        for panel in self.panels.values():
            panel.receive(streams)
