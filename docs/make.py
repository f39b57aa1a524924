"""Regenerates the box reference and index, the schema and, with `pictures`, the screenshots."""

import json
import os
import sys
import tempfile
import time
from itertools import groupby
from pathlib import Path

from mindwire.boxes.formats.reports.box_reference import box_page
from mindwire.boxes.formats.reports.scenario_schema import scenario_schema
from mindwire.runtime import Job, Scenario, Study, box_types
from mindwire.runtime.box.registry import index_file, own_index

DOCS = Path(__file__).parent


def texts():
    parts = [
        "# Box reference\n\nMade from the boxes' declarations by `python docs/make.py`. "
        "`mindwire boxes TYPE` prints one entry. A live setting can change during a run.\n"
    ]
    for category, kinds in groupby(box_types().values(), lambda kind: kind.category):
        parts += [f"## {category}\n", *(box_page(kind, "###") for kind in kinds)]
    schema = json.dumps(scenario_schema(), indent=1, ensure_ascii=False)
    return {
        "boxes.md": "\n".join(parts),
        "scenario.schema.json": schema + "\n",
        "../boxes/index.json": json.dumps(own_index(), indent=1, ensure_ascii=False) + "\n",
    }


def pictures():
    from PySide6.QtTest import QTest

    from mindwire.designer.app.launch import application
    from mindwire.designer.editor.window import EditorWindow
    from mindwire.designer.ui.theme import apply_theme
    from mindwire.designer.ui.widgets import save_picture
    from mindwire.designer.workbench.window import WorkbenchWindow

    def until(condition):
        while not condition():
            QTest.qWait(20)
            time.sleep(0.005)  # qWait keeps Python's lock from the threads that read the runtime.

    application()
    apply_theme("dark")
    window = EditorWindow()
    window.resize(1600, 900)
    window.show()
    first = Scenario().add("simulated_subject", "simulated_subject").add("iir_filter", "iir_filter")
    first = first.add("scope", "scope").link("simulated_subject", "iir_filter")
    tab = window.open_job(Job(first.link("iir_filter", "scope")))
    tab.transport.play.trigger()
    tab.show_box("iir_filter")
    until(lambda: tab.session.seconds > 5 and tab.inspector.pictures.figures)
    save_picture(window, DOCS / "pictures/first.png")
    window.discard_all()
    tab = window.open_job(Job(Scenario.load("motor-imagery")))
    tab.transport.train.trigger()
    until(lambda: tab.document.model and tab.session.activity == "idle")
    tab.show_box("csp")
    until(lambda: tab.inspector.pictures.figures)
    QTest.qWait(100)
    save_picture(window, DOCS / "pictures/training.png")
    tab.transport.speed.setCurrentText("2 ×")
    tab.transport.play.trigger()
    until(lambda: tab.session.seconds > 15.5)
    save_picture(window, DOCS / "pictures/editor.png")
    window.discard_all()
    bench = WorkbenchWindow(Study.load("motor-imagery-methods"), window.open_trained)
    bench.show()
    bench.start.click()
    until(lambda: bench.results.result and bench.session.activity == "idle")
    save_picture(bench, DOCS / "pictures/workbench.png")
    bench.close()


if __name__ == "__main__":
    index_file().unlink(missing_ok=True)  # It would hide a new box.
    for name, text in texts().items():
        (DOCS / name).write_text(text, encoding="utf-8", newline="\n")
    if "pictures" in sys.argv:
        with tempfile.TemporaryDirectory() as home:
            os.environ["MINDWIRE_HOME"] = home
            pictures()
