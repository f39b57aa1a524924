from pathlib import Path

import pytest
from graphs import box
from hands import PATIENCE, answer, choose, click, click_item, fill, press, type_text
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QFileDialog
from simulated import imagery_edf

from mindwire.designer.workbench.folder_dialog import FolderDialog
from mindwire.designer.workbench.vary_dialog import VaryDialog
from mindwire.designer.workbench.window import WorkbenchWindow
from mindwire.runtime import Job, Scenario, Study
from mindwire.runtime.study.variants import variant


def activate(qtbot, window):
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    return window


def tick(view, row):
    view.scrollToItem(view.item(row))
    click(view.viewport(), view.visualItemRect(view.item(row)).topLeft() + QPoint(11, 9))


@pytest.mark.slow
def test_from_recordings_to_a_trained_winner(qtbot, window, opened, monkeypatch):
    files = [str(imagery_edf(Path(f"ann-{n}.edf").absolute(), n)) for n in range(3)]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (files, ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: "report")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: ("mine.json", ""))
    opened(Scenario.load("motor-imagery").with_box("power", box("variance")))
    press("Ctrl+M")
    bench = activate(qtbot, window.findChild(WorkbenchWindow))
    click(bench.subjects.add)
    for choice, marker in zip(bench.subjects.markers.values(), "LR", strict=True):
        choose(choice, marker)
    for row in range(2, bench.methods.count()):
        tick(bench.methods, row)
    assert list(bench.study.methods()) == ["LDA", "Logistic regression"]

    click(bench.start)
    qtbot.waitUntil(lambda: bench.session.activity == "idle", timeout=PATIENCE)
    assert bench.results.table.topLevelItemCount() == 2 and bench.results.headline.text() == "100%"
    assert "cannot tell it apart" in bench.results.findings.text()
    click(bench.results.report)
    assert sorted(path.name for path in Path("report").iterdir()) == ["ranking.csv", "report.html"]
    press("Ctrl+S")
    assert Study.load("mine.json").subjects["ann"].recordings[0] == "ann-0.edf"

    click_item(bench.results.table, bench.results.table.topLevelItem(1))
    click(bench.results.open)
    qtbot.waitUntil(lambda: window.tab.document.model is not None, timeout=PATIENCE)
    assert window.tab.document.model.boxes["logistic_regression"]
    assert window.tab.document.model.score["trials"] == 36
    bench.close()


@pytest.fixture
def bench(qtbot):
    made = WorkbenchWindow(Study(scenario="motor-imagery"), lambda job: None)
    made.show()
    yield activate(qtbot, made)
    made.session.close()
    made.deleteLater()


def test_varying_a_setting_and_a_box(qtbot, bench):
    click(bench.vary)
    dialog = activate(qtbot, bench.findChild(VaryDialog))
    choose(dialog.box, "csp")
    choose(dialog.what, "filters")
    click(dialog.values.viewport())
    type_text("2")
    press("Return")
    type_text("x")
    click(dialog.ok)
    assert dialog.trouble.text().startswith("x: should be a valid integer")
    dialog.values.setFocus()
    press("Backspace")
    type_text("4")
    click(dialog.ok)
    qtbot.wait(20)
    click(activate(qtbot, bench).vary)
    dialog = activate(qtbot, bench.findChildren(VaryDialog)[-1])
    tick(dialog.types, 1)
    click(dialog.ok)
    assert bench.study.methods()["filters 4 + Logistic regression"] == {
        "csp.filters": 4,
        "lda": {"type": "logistic_regression"},
    }
    asked = answer("Cancel")
    assert not bench.close() and asked == ["Save the changes to this study?"]


def test_a_search_shows_its_curve_and_is_cancelled(opened, monkeypatch):
    search = [{"type": "state_epochs"}, {"type": "band_search", "settings": {"restarts": 100}}]
    hands = opened(variant(Job(Scenario.load("motor-imagery")), {"power": search}))
    hands.tool("train")
    hands.wait(lambda: hands.tab.training.watched)
    curve, bands = hands.tab.training.watched
    assert curve.figure.title == "Fitness by generation" and len(bands.figure.rows) == 6
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: ("bands.csv", ""))
    bands.export.click()
    assert Path("bands.csv").read_text("utf-8-sig").startswith(",from (Hz),to (Hz)\nCSP1,")
    click(hands.tab.training.cancel)
    hands.wait(lambda: hands.session.activity == "idle")
    assert hands.document.model is None and "did not stop" not in hands.logged()


def test_a_folder_of_people_is_left_out_in_turn(qtbot, monkeypatch):
    Path("people").mkdir()
    for seed in range(6):
        imagery_edf(Path(f"people/S{seed // 2}R{seed % 2}.edf"), seed, trials=6)
    Path("people/S0R9.edf").write_text("Not wanted.")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: "people")
    grid = {"band": {"wide": {}, "mu": {"band.bands": [[8, 13]]}}}
    bench = WorkbenchWindow(Study(scenario="motor-imagery", grids=[grid]), print)
    bench.show()
    click(activate(qtbot, bench).subjects.add_folder)
    dialog = activate(qtbot, bench.findChild(FolderDialog))
    assert dialog.found.topLevelItemCount() == 3 and dialog.ok.isEnabled()
    fill(dialog.only, "R0, R1", enter=False)
    fill(dialog.test, "R7", enter=False)
    assert "no recording has R7" in dialog.trouble.text() and not dialog.ok.isEnabled()
    fill(dialog.test, "R1", enter=False)
    click(dialog.ok)
    assert bench.study.subjects["S2"].summary() == "S2R0.edf; tested on S2R1.edf"

    tree = activate(qtbot, bench).subjects.tree
    tree.expandAll()
    click_item(tree, tree.topLevelItem(0).child(1))
    click(bench.subjects.test)
    assert bench.study.subjects["S0"].summary() == "S0R0.edf, S0R1.edf"
    for choice, marker in zip(bench.subjects.markers.values(), "LR", strict=True):
        choose(choice, marker)
    choose(bench.validation, "Leave one subject out")
    click(bench.start)
    qtbot.waitUntil(lambda: bench.session.activity == "idle", timeout=PATIENCE)
    assert "Over 3 people" in bench.results.findings.text() and bench.results.people.isVisible()
    assert list(bench.results.people.methods[1]["people"]["scores"]) == ["S0", "S1", "S2"]
    assert not bench.results.people.grab().isNull()
    monkeypatch.setattr(bench, "_may_leave", lambda: True)
    bench.close()
