from pathlib import Path

import pytest
from commands import as_json, mindwire
from hands import PATIENCE, click, click_item, fill, on_dialog, pick
from PySide6.QtWidgets import QFileDialog, QLineEdit
from studies import made_up_visit, short_feedback

from mindwire.designer.player.window import PlayerWindow
from mindwire.designer.visits.window import ProgressWindow, show_progress
from mindwire.runtime import Job, Scenario
from mindwire.runtime.visits.study_folder import StudyFolder


@pytest.fixture
def player(qtbot):
    window = PlayerWindow(Job(Scenario.load(short_feedback())))
    with qtbot.waitActive(window):
        window.show()
    window.session.set_speed(None)
    yield window
    window.session.close()
    window.deleteLater()


def choose_participant(player, code):
    def act(dialog):
        fill(dialog.folder, str(Path("study").absolute()), enter=False)
        fill(dialog.code.lineEdit(), "a/b", enter=False)
        assert not dialog.ok.isEnabled()
        if dialog.sham.isEnabled():
            dialog.sham.setChecked(True)
        fill(dialog.code.lineEdit(), code, enter=False)
        click(dialog.ok)

    on_dialog(act)
    pick(player.transport.record, "Choose a participant")
    player.activateWindow()


def play(qtbot, player):
    with qtbot.waitSignal(player.session.ended, timeout=PATIENCE):
        click(player.transport.widgetForAction(player.transport.play))
    assert player.session.failure is None


def test_the_player_records_blinded_visits_and_keeps_each_person_s_controls(qtbot, player):
    def volume():
        return player.forms["tone"].rows["volume"].field.findChild(QLineEdit)

    usual, received = volume().text(), set()
    player.session.data.connect(received.update)
    player.session.subscribe("probe", {"baseline.signal", "yoke.signal"})
    choose_participant(player, "P01")
    assert player.transport.record.text() == "P01 · visit 1 next"
    fill(volume(), "0.11")
    play(qtbot, player)
    assert "yoke.signal" in received and not {"baseline.signal", "summary.events"} & received
    assert "bar" in player.stage.panels and "blocks" not in player.stage.panels
    choose_participant(player, "P02")
    assert volume().text() == usual
    choose_participant(player, "p01")
    assert volume().text() == "0.11"
    play(qtbot, player)
    assert player.stage.panels["tone"].view.settings.volume == 0.11
    assert not player.session.follow(player.job.scenario)
    assert player.session.scenario.boxes["tone"].settings["volume"] == 0.11
    found = as_json("progress", "study")
    assert found["blinded"] and len(found["participants"]["P01"]["sessions"]) == 2
    pick(player.transport.record, "Progress")
    assert "2 visits" in player.findChild(ProgressWindow).state.text()


def test_the_progress_window_takes_notes_unblinds_and_exports(qtbot, player, monkeypatch):
    mindwire("sham", "study")
    for code in ["P10", "P2", "P3", "P4"]:
        groups = StudyFolder(Path("study")).enrol(code)
        for mean in 1, 3:
            made_up_visit(code, [mean, mean])
    window = show_progress(player, Path("study"))

    def column(at):
        return [window.people.topLevelItem(row).text(at) for row in range(1, 5)]

    def answer(command, text):
        on_dialog(lambda dialog: fill(dialog.findChild(QLineEdit), text))
        command.trigger()

    assert column(0) == ["P2", "P3", "P4", "P10"] and column(2) == ["+2"] * 4
    assert window.people.columnCount() == 3
    click_item(window.people, window.people.topLevelItem(2))
    click_item(window.visits, window.visits.topLevelItem(1))
    answer(window.add_note, "Dry electrode")
    assert Path("study/participants/P3/visit-002/notes.txt").read_text() == "Dry electrode\n"
    answer(window.unblind, "Done")
    assert dict(zip(column(0), column(1), strict=True)) == groups
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: ("out", ""))
    window.report.trigger()
    window.export.trigger()
    assert "sham" in Path("out.html").read_text("utf-8") and b"P10" in Path("out.csv").read_bytes()


def test_the_editor_leaves_a_visit_s_model_with_its_participant(qtbot, opened):
    hands = opened("motor-imagery", duration=86_400)  # At full speed, 240 s can outrun the fit.
    tab = hands.tab
    choose_participant(tab, "P01")
    tab.session.set_speed(None)
    with qtbot.waitSignal(tab.session.trained, timeout=PATIENCE):
        tab.transport.calibrate.trigger()
    tab.transport.stop.trigger()
    qtbot.waitUntil(lambda: not tab.session.playing, timeout=PATIENCE)
    assert tab.document.model is None
    assert tab.transport.record.own(tab.document.job()).model.name == "calibrated.mwmodel"
    choose_participant(tab, "P02")
    assert tab.transport.record.own(tab.document.job()).model is None
