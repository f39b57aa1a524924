"""Starting the editor, the player or the explorer."""

import signal
import sys
import traceback
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from ...runtime import Job, Study
from ...runtime.process.client import RuntimeProcess
from ...runtime.support import gc_tuning
from ...runtime.support.errors import cause
from ...runtime.support.termination import on_termination
from ..sources.headsets import with_last_source
from ..ui.icons import icon
from ..ui.preferences import preference
from ..ui.theme import apply_theme, font
from ..ui.widgets import save_picture

if TYPE_CHECKING:
    from ...boxes.formats.recordings import Recording
    from ...boxes.formats.reports.progress import Progress


def application() -> QApplication:
    """Return the Qt application, creating it with Mindwire's theme on the first call."""
    made = QApplication.instance() or QApplication(["mindwire"])
    assert isinstance(made, QApplication)
    if made.applicationName() != "Mindwire":
        made.setApplicationName("Mindwire")
        made.setStyle("Fusion")
        made.setFont(font(12))
        made.setWindowIcon(icon("logo", "accent"))
        apply_theme(preference("theme"))
    return made


def open_editor(
    job: Job | None,
    screenshot: Path | None,
    play: bool,
    record: bool | None = None,
    files: Sequence[Path] = (),
) -> int:
    made = application()
    from ..editor.window import EditorWindow

    window = EditorWindow(record)
    window.show()
    if not screenshot:
        window.recover()
    for path in files:
        window.open_file(path)
    if job:
        tab = window.open_job(job if play else _as_last_time(job, screenshot))
        tab.transport.record.take_visit(job)
        if play:
            tab.transport.play.trigger()
    if screenshot:
        for _ in range(5):
            made.processEvents()
        try:
            save_picture(window, screenshot)
        finally:
            window.discard_all()
        return 0

    def prepare() -> None:
        # Start a spare runtime process only when idle, as it would slow a run's displays.
        if all(tab.session.activity == "idle" for tab in window.scenario_tabs()):
            RuntimeProcess.prepare()

    window.tabs.currentChanged.connect(prepare)
    QTimer.singleShot(300, prepare)
    return _run(made, window)


def open_player(
    job: Job, calibrate: bool, screenshot: Path | None, record: bool | None = None
) -> int:
    made = application()
    from ..player.flashing import WARNING, needs_warning
    from ..player.window import PlayerWindow

    window = PlayerWindow(_as_last_time(job, screenshot), record)
    window.show()
    if screenshot and needs_warning(job.scenario):
        print(f"Warning: {WARNING}", file=sys.stderr)
        window.transport.warned = True
    if job.duration:
        window.session.ended.connect(lambda: made.exit())
    (window.transport.calibrate if calibrate else window.transport.play).trigger()
    if window.session.playing or not job.duration:
        _run(made, window)
    try:
        if screenshot:
            window.stage.redraw()
            save_picture(window, screenshot, window.stage.windows)
    finally:
        window.session.close()  # End the run first, so that closing asks no question.
        window.close()
    if window.session.failure:
        print(f"Error: {window.session.failure.message}", file=sys.stderr)
    return int(window.session.failure is not None)


def open_explorer(
    recording: "Recording", reading: dict[str, Any], channel: int, screenshot: Path | None
) -> int:
    made = application()
    from ..explorer.opening import save_filter
    from ..explorer.window import ExplorerWindow

    window = ExplorerWindow(recording, partial(save_filter, recording.path, reading), channel)
    window.show()
    if not screenshot:
        return _run(made, window)
    window.loaded.connect(lambda: QTimer.singleShot(50, made.exit))
    _run(made, window)
    save_picture(window, screenshot)
    return 0


def open_tray(
    jobs: dict[str, Job], address: str | None, screenshot: Path | None, record: bool | None = None
) -> int:
    made = application()
    from .tray import TrayWindow

    made.setQuitOnLastWindowClosed(False)
    window = TrayWindow(jobs, address, record)
    window.show()
    try:
        if not screenshot:
            return _run(made, window)
        save_picture(window, screenshot)
        return 0
    finally:
        window.quit()


def open_workbench(study: Study, screenshot: Path | None) -> int:
    made = application()
    from ..editor.window import EditorWindow
    from ..workbench.window import WorkbenchWindow

    editor = EditorWindow()
    window = WorkbenchWindow(study, editor.open_trained)
    window.show()
    if not screenshot:
        return _run(made, window)
    made.processEvents()
    save_picture(window, screenshot)
    return 0


def open_progress(progress: "Progress", screenshot: Path | None) -> int:
    made = application()
    from ..visits.window import ProgressWindow

    window = ProgressWindow(progress)
    window.show()
    if not screenshot:
        return _run(made, window)
    made.processEvents()
    save_picture(window, screenshot)
    return 0


def _as_last_time(job: Job, screenshot: Path | None) -> Job:
    """Use the headset that was chosen last, except in a command that runs unattended."""
    return job if screenshot or job.duration else with_last_source(job)


def _run(made: QApplication, window: QWidget) -> int:
    def tell(kind: type, error: BaseException, trace: TracebackType | None) -> None:
        # Otherwise Qt prints the error to a console that the user may never see, and goes on.
        traceback.print_exception(error)
        if isinstance(window, QMainWindow):
            window.statusBar().showMessage(f"Internal error: {cause(error)}")

    sys.excepthook = tell
    gc_tuning.started()
    signal.signal(signal.SIGINT, lambda *_: made.exit())
    on_termination(made.exit)
    # Wake Python regularly, as it handles Ctrl-C only while its own code runs.
    heartbeat = QTimer(interval=200)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    return made.exec()
