"""Looking at a recording, correcting it, and keeping the choices."""

import json
import shutil
import zipfile

import numpy as np
import pytest
from commands import as_json
from graphs import box, chain, play
from hands import click, double_click, fill, press, type_text
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication, QFileDialog
from simulated import imagery_edf

from mindwire.designer.forms.fields import read_names, write_value
from mindwire.designer.player.panel import feed_for
from mindwire.designer.recordings.channel_table import NAME, REASON, ROLE, UNIT
from mindwire.runtime import Job, Scenario, pack


@pytest.fixture
def table_file(tmp_path):
    """Simulated: three noisy columns, a counter and a class, with no header and no rate."""
    rows = np.arange(3000)
    noise = np.random.default_rng(0).normal(0, 20, (3000, 3))
    values = np.column_stack([noise, rows % 256, rows // 500 % 2 + 1])
    np.savetxt(path := tmp_path / "bare.csv", values, delimiter=",", fmt="%.6g")
    return path


def shown(hands):
    hands.wait(QApplication.activeModalWidget)
    dialog = QApplication.activeModalWidget()
    hands.wait(dialog.isActiveWindow)
    return dialog


def close(hands, dialog, button="ok"):
    click(getattr(dialog, button))
    hands.tab.window().activateWindow()
    hands.wait(hands.tab.isActiveWindow)


def click_cell(table, row, column, **options):
    click(table.viewport(), table.visualRect(table.model().index(row, column)).center(), **options)


def pick(dialog, text):
    menu = QApplication.activePopupWidget()
    (action,) = (each for each in menu.actions() if each.text().endswith(text))
    click(menu, menu.actionGeometry(action).center())
    dialog.activateWindow()
    QApplication.processEvents()


def texts(table, column):
    return [table.topLevelItem(at).text(column) for at in range(table.topLevelItemCount())]


def source_of(path, **settings):
    return chain(box("scope")).with_box(
        "eeg", Scenario().add("a", "file_source", path=str(path), **settings).boxes["a"]
    )


def test_a_file_source_is_mended_and_corrected_in_one_step_of_undo(opened, table_file):
    hands = opened(source_of(table_file))
    double_click(hands.view, hands.spot("eeg"))
    dialog = shown(hands)
    view, table = dialog.view, dialog.view.table
    assert "does not state its rate" in view.trouble.text()
    fill(view.form.rows["rate"].field.line, "100")
    assert texts(table, ROLE)[:4] == ["EEG", "EEG", "EEG", "Bookkeeping"]
    assert all(texts(table, REASON)) and len(view.traces.lines.curves) == 5
    fill(view.form.rows["marker_column"].field.line, "5")
    assert (5.0, "2") in view.traces.marks.markers
    click_cell(table, 0, NAME)
    type_text("C3")
    press("Return")
    hands.wait(lambda: "edits" in view.reading)
    click_cell(table, 1, UNIT)
    pick(dialog, "mV")
    click_cell(table, 2, ROLE)
    pick(dialog, "EOG")
    close(hands, dialog)

    spec = hands.document.plan.streams["eeg.signal"]
    assert (spec.channels[0], spec.roles) == ("C3", ("eeg", "eeg", "eog"))
    stored = np.loadtxt(table_file, delimiter=",")[:50, :3]
    played = play(hands.scenario.only(["eeg"]), 50)["eeg.signal"].values
    np.testing.assert_allclose(played, stored * [1, 1000, 1])
    assert "1: renamed to C3" in hands.field("eeg", "edits").text.text()
    press("Ctrl+Z")
    assert hands.scenario.boxes["eeg"].settings == {"path": str(table_file)}


def test_a_correction_that_leaves_no_signal_can_be_taken_back(opened, table_file):
    hands = opened(source_of(table_file, rate=100))
    hands.click("eeg")
    click(hands.page.show_recording)
    dialog = shown(hands)
    table = dialog.view.table
    click_cell(table, 0, REASON)
    click_cell(table, 2, ROLE, keys=Qt.KeyboardModifier.ShiftModifier)
    click_cell(table, 1, ROLE)
    pick(dialog, "Motion")
    assert "has no signal" in dialog.view.trouble.text()
    table.setFocus()
    press("R")
    pick(dialog, "As it was found")
    assert texts(table, ROLE)[:3] == ["Motion", "EEG", "Motion"]
    close(hands, dialog, "cancel")
    assert not hands.document.unsaved


def test_traces_stay_beside_their_rows(opened, tmp_path):
    np.save(path := tmp_path / "a.npy", np.random.default_rng(0).normal(0, 20, (2000, 64)))
    hands = opened(source_of(path, rate=100))
    double_click(hands.view, hands.spot("eeg"))
    view = shown(hands).view
    click_cell(view.table, 0, REASON)
    press("End")
    hands.qtbot.wait(20)
    row = view.table.visualItemRect(view.table.topLevelItem(63)).center()
    trace = view.traces.mapFromScene(view.traces.getViewBox().mapViewToScene(QPointF(0, 63.5)))
    assert view.traces.mapTo(view, trace).y() == pytest.approx(
        view.table.viewport().mapTo(view, row).y(), abs=2
    )


def test_chosen_recordings_are_saved_undone_reopened_and_trained_on(opened, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    paths = [str(imagery_edf(home / f"run{n}.edf", n)) for n in range(2)]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (paths, ""))
    hands = opened("motor-imagery")
    hands.tool("recordings")
    dialog = shown(hands)
    click(dialog.add)
    fill(dialog.markers["left"].lineEdit(), "L", enter=False)
    fill(dialog.markers["right"].lineEdit(), "X", enter=False)
    click(dialog.ok)
    assert "run0.edf has no marker 'X'" in dialog.trouble.text()
    fill(dialog.markers["right"].lineEdit(), "R", enter=False)
    close(hands, dialog)
    hands.document.save(home / "mine.json")
    saved = json.loads((home / "mine.json").read_text())
    assert saved["chosen_recordings"] == {"files": ["run0.edf", "run1.edf"], "classes": ["L", "R"]}
    assert saved["version"] == 2
    hands.canvas.setFocus()
    press("Ctrl+Z")
    assert not hands.document.inputs and hands.scenario.to_data()["version"] == 1

    moved = shutil.move(home, tmp_path / "moved") / "mine.json"
    again = opened(Scenario.load(moved)).document
    assert again.inputs == (moved.with_name("run0.edf"), moved.with_name("run1.edf"))
    assert again.classes == ("L", "R") and not again.plan.errors and not again.unsaved
    assert [fold["name"] for fold in as_json("evaluate", moved)["folds"]] == [
        "run0.edf",
        "run1.edf",
    ]
    assert Job(Scenario.load(moved)).played().boxes["eeg"].type != "file_source"
    pack(Job(Scenario.load(moved)), bundle := tmp_path / "a.mindwire")
    assert b"run0" not in zipfile.ZipFile(bundle).read("scenario.json")


def test_a_link_picks_by_role(opened, table_file):
    hands = opened(source_of(table_file, rate=100, edits=[{"channel": "1", "role": "eog"}]))
    hands.click(0)
    picker = hands.page.picker
    assert list(picker.roles) == ["role:eeg", "role:eog"]
    click(
        picker.roles["role:eeg"],
        picker.roles["role:eeg"].rect().topLeft() + QPointF(8, 8).toPoint(),
    )
    assert hands.scenario.links[0].channels == ("role:eeg",)
    feed = feed_for("signal", "eeg.signal", hands.document.plan.streams["eeg.signal"], ["role:eeg"])
    assert feed.spec.channels == ("CHAN2", "CHAN3")
    click(picker.list.viewport(), picker.list.visualItemRect(picker.list.item(1)).center())
    assert hands.scenario.links[0].channels == ("CHAN3",)


def test_a_list_field_takes_labels_with_commas(opened):
    hands = opened(chain(box("event_epochs")))
    hands.set("out", "labels", r'"task,1", task\,2, rest')
    assert hands.scenario.boxes["out"].settings["labels"] == ["task,1", "task,2", "rest"]


def test_any_names_survive_a_list_field():
    random = np.random.default_rng(0)
    for _ in range(300):
        names = ["".join(random.choice(list("a1,;\"'\\ []"), 3)) for _ in range(random.integers(3))]
        assert read_names(write_value(names)) == names
