import os
import re
import signal
from importlib import import_module

import pytest
from graphs import box, chain
from hands import choose, click, drag, fill, press
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QFileDialog
from simulated import imagery_edf

from mindwire.designer.displays import catalogue
from mindwire.designer.player.window import PlayerWindow
from mindwire.runtime import Job, ScalpMaps, Scenario, Weights
from mindwire.runtime.process.client import RuntimeProcess
from mindwire.runtime.scenario.data import Window

DEMO = Scenario.load("motor-imagery")


def test_step_play_pause_probe_change_and_stop(opened):
    hands = opened(chain(box("multiplier", factors=[1]), box("scope")))
    session = hands.session
    hands.tool("step")
    hands.wait(lambda: session.status.get("position") == 25)
    assert len(hands.tab.stage.panels["out"].view.rings[0].values) == 25

    hands.set("b0", "factors", "3")
    hands.wait(lambda: "b0.factors: set to [3] from sample 26" in hands.logged())
    hands.set("b0", "rate", "125")
    assert "next Play" in hands.canvas.toast.text()

    hands.click(0)
    press("F10")
    hands.wait(lambda: session.status["position"] == 50)
    before, after = hands.page.probe.view.rings[0], hands.tab.stage.panels["out"].view.rings[0]
    assert after.values[25:] == pytest.approx(3 * before.values)

    hands.tab.panels.setCurrentIndex(4)
    press("F5")
    hands.wait(lambda: session.seconds > 1)
    load = hands.tab.panels.currentWidget()
    assert load.boxes.topLevelItemCount() == 2 and "Lag" in load.total.text()
    hands.tool("play")
    hands.wait(lambda: session.status["paused"])
    position = session.status["position"]
    hands.tool("stop")
    hands.wait(lambda: session.activity == "idle")
    assert session.status["position"] == position and session.failure is None


def test_views_are_imported_before_the_run_is_asked_for(opened, monkeypatch):
    hands, order = opened(chain(box("scope"))), []

    def importing(name, package):
        order.append(name)
        return import_module(name, package)

    monkeypatch.setattr(catalogue, "import_module", importing)
    monkeypatch.setattr(RuntimeProcess, "send", lambda _, kind, **fields: order.append(kind))
    hands.tool("play")
    assert order[:2] == [".scope", "run"]


def test_training_can_be_cancelled_and_shows_what_was_learned(opened):
    hands = opened(DEMO.but(duration=10**6))
    hands.tool("train")
    hands.wait(lambda: hands.session.progress[1] > 0)
    click(hands.tab.training.cancel)
    hands.wait(lambda: hands.session.activity == "idle")
    assert hands.document.model is None

    fill(hands.page.form.rows["duration"].field.line, "125")
    press("F6")
    hands.wait(lambda: hands.document.model)
    training, score = hands.tab.training, hands.document.model.score
    assert training.headline.text() == f"{score['accuracy']:.0%}"
    assert training.folds.topLevelItemCount() == 5
    assert training.figure.figure.values.sum() == score["trials"]
    for name, kind in (("csp", ScalpMaps), ("lda", Weights)):
        hands.click(name)
        hands.wait(lambda: hands.tab.inspector.pictures.figures)
        assert isinstance(hands.tab.inspector.pictures.figures[0], kind)

    hands.set("power", "window", "2")
    lines = {name: hands.canvas.drawing.boxes[name].face.lines[-1][0] for name in ("csp", "lda")}
    assert lines == {"csp": "trained", "lda": "stale model"}
    hands.set("csp", "filters", "2")
    assert not hands.document.plan.errors and hands.document.job().model is None


def test_calibrate_train_and_go_live_in_one_run(opened):
    hands = opened(DEMO.with_setting("cues", "trials", 5).but(duration=None))
    session, starts = hands.session, []
    session.started.connect(lambda: starts.append(1))
    choose(hands.tab.transport.speed, "20 ×")
    hands.tool("calibrate")
    hands.wait(lambda: hands.tab.stage.panels and hands.tab.stage.panels["bars"].notice.isVisible())
    hands.wait(lambda: "csp and lda to be trained" in hands.tab.stage.panels["bars"].notice.text())
    assert "calibrating" in hands.tab.transport.caption.text()
    hands.wait(lambda: session.status["results"]["score"]["trials"] >= 3)
    assert hands.document.model.score["trials"] == 10
    assert starts == [1] and not hands.tab.stage.panels["bars"].notice.isVisible()


def test_recordings_stand_in_for_the_source(opened, tmp_path, monkeypatch):
    paths = [str(imagery_edf(tmp_path / f"run{n}.edf", n)) for n in range(2)]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([*paths, "absent.edf"], ""))
    hands = opened(DEMO)
    hands.tool("recordings")
    hands.wait(QApplication.activeModalWidget)
    dialog = QApplication.activeModalWidget()
    hands.wait(dialog.isActiveWindow)
    click(dialog.add)
    assert "no such file" in dialog.view.trouble.text()
    click(dialog.remove)
    fill(dialog.markers["left"].lineEdit(), "L", enter=False)
    fill(dialog.markers["right"].lineEdit(), "R", enter=False)
    click(dialog.ok)
    assert hands.canvas.drawing.links["band.signal", "csp.signal", 1].text == "4 ch · 100 Hz"
    hands.tool("train")
    hands.wait(lambda: hands.document.model)
    assert [fold["name"] for fold in hands.document.model.score["folds"]] == [
        "run0.edf",
        "run1.edf",
    ]


def test_a_killed_runtime_leaves_the_editor_alive_and_able_to_play(opened):
    hands = opened("multirate")
    hands.tool("play")
    hands.wait(lambda: hands.session.seconds > 0)
    os.kill(hands.session.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    hands.wait(hands.tab.alarm.isVisible)
    assert "ended unexpectedly" in hands.tab.alarm.text()
    hands.tool("play")
    hands.wait(lambda: hands.session.seconds > 0)
    assert not hands.tab.alarm.isVisible()


def test_the_window_stops_the_robot_of_a_killed_runtime(opened, brick):
    speeds = box("formula", formula="left = 0.5; right = 0.5")
    hands = opened(chain(speeds, box("robot_link", port=brick.port)))
    hands.tool("play")
    hands.wait(lambda: brick.moving and hands.session.activity == "running")
    os.kill(hands.session.process.pid, signal.SIGKILL)
    hands.wait(lambda: hands.session.failure and not brick.moving)
    assert "out: the robot has been told to stop" in hands.logged()


def test_a_box_that_raises_is_named_on_the_canvas(opened, tmp_path):
    (tmp_path / "taken").write_text("a file where a folder should be")
    hands = opened(chain(box("csv_writer", path="taken/a.csv")))
    hands.tool("play")
    hands.wait(lambda: hands.session.failure)
    face = hands.canvas.drawing.boxes["out"].face
    assert face.level == "error" and "taken" in face.failure
    assert hands.tab.alarm.text().startswith("out: ")


def test_displays_are_arranged_by_dragging_and_open_in_their_windows(opened):
    hands = opened(
        DEMO.only(["eeg", "cues", "reaction", "band", "scope"]).with_box("cue", box("cue_display"))
    )
    hands.wire("cues.states", "cue.states")
    hands.tool("arrange")
    hands.wait(QApplication.activeModalWidget)
    dialog = QApplication.activeModalWidget()
    board = dialog.board
    scope = board.tiles()["scope"]
    drag(
        board,
        board.tiles()["cue"].center().toPoint(),
        QPoint(int(scope.center().x()), int(scope.top()) + 4),
    )
    assert board.windows[0].rows == (("cue",), ("scope",))
    click(dialog.add)
    drag(board, board.tiles()["cue"].center().toPoint(), board.frame(1).center().toPoint())
    click(dialog.full_screen, QPoint(6, dialog.full_screen.height() // 2))
    click(dialog.ok)
    assert hands.scenario.windows == (
        Window(rows=[["scope"]]),
        Window(rows=[["cue"]], full_screen=True),
    )

    hands.tool("play")
    stage = hands.tab.stage
    hands.wait(lambda: stage.windows)
    assert stage.panels["cue"].window().isFullScreen()
    click(stage.panels["scope"].button)
    hands.wait(lambda: stage.panels["scope"].window().isActiveWindow())
    assert stage.panels["scope"].window().isFullScreen()
    press("Esc")
    assert stage.panels["scope"].window() is hands.tab.window()


def test_the_player_offers_the_exposed_settings(qtbot):
    graph = chain(box("multiplier"), box("bars")).but(controls=("b0.factors",))
    graph = graph.but(windows=(Window(rows=[["out"]], monitor=9, full_screen=True),))
    player = PlayerWindow(Job(graph))
    qtbot.addWidget(player)
    with qtbot.waitActive(player):
        player.show()
    assert list(player.forms["b0"].rows) == ["factors"] and not player.isFullScreen()
    press("F5")
    qtbot.waitUntil(lambda: player.session.seconds > 0, timeout=60_000)
    row = player.forms["b0"].rows["factors"]
    fill(row.field.line, "zero")
    assert "valid number" in row.note.text()
    fill(row.field.line, "0")
    qtbot.waitUntil(lambda: not any(player.stage.panels["out"].view.values), timeout=60_000)
    assert re.search(r"set to \[0\] from sample \d+", player.last_message.text())


def test_idle_tabs_share_one_process(opened):
    tabs, processes = [opened(chain(box("scope"))) for _ in range(2)], []
    for hands in tabs:
        hands.tab.transport.play.trigger()
        processes.append(hands.session.process)
    for hands in tabs:
        hands.wait(lambda hands=hands: hands.session.playing)
    for hands in tabs:
        hands.session.stop()
        hands.wait(lambda hands=hands: hands.session.activity == "idle")
    tabs[1].wait(processes[1].has_ended)
    tabs[1].tab.transport.play.trigger()
    assert tabs[1].session.process is processes[0] and tabs[0].session.process is None
