"""How fast the editor opens and edits, and how smoothly a dense scope draws. Needs a display."""

import statistics
import subprocess
import sys
import time

from common import print_table, wait

from mindwire.designer.app.launch import application
from mindwire.designer.document.edits import Selection, with_new_box, with_positions, without
from mindwire.runtime import BoxEntry, Job, Link, Scenario
from mindwire.runtime.support import gc_tuning

EMPTY_WINDOW = """
from PySide6.QtWidgets import QApplication
from NodeGraphQt import NodeGraph
application = QApplication([])
window = NodeGraph().widget
window.resize(1600, 950)
window.show()
"""
EDITOR_WINDOW = """
import mindwire.cli
from mindwire.runtime.support import gc_tuning
gc_tuning.starting()
from mindwire.designer.app.launch import application
from mindwire.designer.editor.window import EditorWindow
from mindwire.runtime import Job, Scenario
application = application()
window = EditorWindow()
window.resize(1600, 950)
window.open_job(Job(Scenario.load("motor-imagery")))
window.show()
"""
PAINTED = """
import os
from PySide6.QtTest import QTest
QTest.qWaitForWindowExposed(window)
window.repaint()
os._exit(0)
"""


def timed(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def opening():
    times = {EMPTY_WINDOW: [], EDITOR_WINDOW: []}
    for _ in range(5):
        for code, taken in times.items():
            command = [sys.executable, "-c", code + PAINTED]
            taken.append(timed(lambda command=command: subprocess.run(command, check=True)))
    empty, editor = map(statistics.median, times.values())
    ratio = f"{editor / empty:.2f} times an empty NodeGraphQt window ({empty:.2f} s)"
    return [("The editor opens on the demo", f"{editor:.2f} s, {ratio}")]


def large_scenario(count):
    kinds = [("iir_filter", {}), ("common_average", {}), ("envelope", {}), ("window_power", {})]
    boxes, links = {"b0": BoxEntry(type="noise", settings={"channels": 64})}, []
    for number in range(1, count):
        kind, settings = kinds[number % len(kinds)]
        boxes[f"b{number}"] = BoxEntry(type=kind, settings=settings)
        feeder = number - 1 if number % 14 != 1 else 0
        links.append(Link(source=f"b{feeder}.signal", target=f"b{number}.signal"))
    return Scenario(boxes=boxes, links=links)


def editing(made):
    from mindwire.designer.editor.window import EditorWindow

    def painted(action):
        """Return the CPU time of the window's thread, which other programs do not add to."""
        began = time.thread_time()
        action(), made.processEvents(), made.processEvents()
        return time.thread_time() - began

    window = EditorWindow()
    window.resize(1600, 950)
    window.show()
    made.processEvents()
    text = large_scenario(200).to_json()
    rows = [
        (
            "200 boxes open",
            f"{painted(lambda: window.open_job(Job(Scenario.from_json(text)))):.2f} s",
        )
    ]
    document, canvas = window.tab.document, window.tab.canvas
    window.tab.show_box("b101")
    changes = {
        "change a setting": lambda s: s.with_setting("b100", "order", 2),
        "change the source's rate, which every link shows": lambda s: s.with_setting(
            "b0", "rate", 500
        ),
        "move a box": lambda s: with_positions(s, {"b100": (10, 10)}),
        "add a box": lambda s: with_new_box(s, "merge", (0, 300))[0],
        "delete a box": lambda s: without(s, Selection.of("b100")),
    }
    for name, change in changes.items():
        medians = []
        for zoomed_in in (False, True):
            canvas.fit()
            if zoomed_in:
                canvas.look_at(canvas.drawing.boxes["b101"].pos(), 1)
            times = []
            for _ in range(15):
                times.append(painted(lambda c=change: document.edit("edit", c(document.scenario))))
                painted(document.undo)
            medians.append(f"{1000 * statistics.median(times):.0f} ms")
        rows.append((f"Among them, {name}", "{} with all in view, {} at 100%".format(*medians)))
    window.discard_all()
    window.close()
    return rows


def scope(made):
    from PySide6.QtCore import QEvent, QObject

    from mindwire.designer.player.window import PlayerWindow

    class Frames(QObject):
        count = 0

        def eventFilter(self, watched, event):
            self.count += event.type() == QEvent.Type.Paint
            return False

    boxes = {
        "eeg": BoxEntry(type="noise", settings={"channels": 64, "rate": 1000}),
        "scope": BoxEntry(type="scope"),
    }
    window = PlayerWindow(
        Job(Scenario(boxes=boxes, links=[Link(source="eeg.signal", target="scope.signal")]))
    )
    window.resize(1600, 950)
    window.show()
    window.transport.play.trigger()
    while window.session.seconds < 5:
        wait(0.1)
    frames, lags = Frames(), []
    window.stage.panels["scope"].view.widget.viewport().installEventFilter(frames)
    window.session.changed.connect(lambda: lags.append(window.session.status["lag"]))
    taken = timed(lambda: wait(10))
    window.close()
    result = f"{frames.count / taken:.0f} frames a second; worst lag {1000 * max(lags):.0f} ms"
    return [("A scope of 64 channels at 1 kHz, 5 s, in 1600 × 950", result)]


if __name__ == "__main__":
    opened, made = opening(), application()
    gc_tuning.started()
    print_table(["Measure", "Result"], opened + editing(made) + scope(made))
