"""Real keys and clicks go only to the X display that the `desktop` fixture makes."""

import os
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from desktops import BUTTON, FIELD, HEIGHT, WIDTH, child
from hands import PATIENCE, answer, click, pass_check, pick
from mocks import MockCyKit
from PySide6.QtCore import Qt
from spellers import cells_for, picks_for, quick, recorded, spots_for, steady

from mindwire.cli.headless import run_headless
from mindwire.designer.app.tray import OFF, TRAINING, WORKING, TrayWindow, headset_at
from mindwire.designer.ui.preferences import set_preference
from mindwire.runtime import Job, Scenario, check, train


@contextmanager
def playing(desktop, scenario):
    set_preference("flashing_accepted", 1)
    scenario.with_setting("computer", "enabled", True).save("quick.json")
    command = sys.executable, "-m", "mindwire.cli", "play", "quick.json", "--calibrate"
    with child(*command, env=os.environ | desktop.environment):
        desktop.until(lambda: desktop.xdotool("search", "--onlyvisible", "--name", "– Mindwire"))
        desktop.focus()
        yield


@pytest.mark.slow
def test_the_subject_calibrates_and_types_into_another_program(desktop):
    with playing(desktop, steady("p300-speller", ["H", "I", "space", "X", "backspace", "5"])):
        desktop.until(lambda: desktop.seen["text"] == "HI 5")


@pytest.mark.slow
def test_the_subject_clicks_a_button_of_16_pixels(desktop):
    place = (BUTTON[0] + 8) / WIDTH, (BUTTON[1] + 8) / HEIGHT
    with playing(desktop, steady("p300-pointer", [*picks_for(*place, 6), "action", "top-left"])):
        desktop.until(lambda: desktop.seen["clicks"] == 1)


@pytest.mark.slow
def test_the_subject_clicks_a_field_and_types_a_sentence_with_one_calibration(desktop):
    x, y, width, height = FIELD
    spots = spots_for((x + width / 2) / WIDTH, (y + height / 2) / HEIGHT, 2)
    click_there = ["point", *spots, "shift", "point"]  # On that page these are click and type.
    with playing(desktop, steady("p300-desktop", [*click_there, *cells_for("I need water.")])):
        desktop.until(lambda: desktop.seen["field"] == "I need water. ")
    assert desktop.seen["text"] == ""


def test_nothing_is_typed_unless_enabled_nor_by_a_replay_unless_asked(desktop):
    graph = recorded(quick("p300-speller", "OK"))
    model = train(Job(graph), score=False)
    assert run_headless(Job(graph, model=model, duration=8))["results"]["evidence"]["text"] == "OK"
    model.save("m.mwmodel")
    graph.with_setting("computer", "enabled", True).save("on.json")
    command = [sys.executable, "-m", "mindwire.cli", "run", "on.json", "--model", "m.mwmodel"]
    for asked in ([], ["--set", "computer.on_replay=true"]):
        assert desktop.seen["text"] == ""
        with child(*command, "--input", "run.xdf", *asked) as run:
            assert run.wait() == 0
    desktop.until(lambda: desktop.seen["text"] == "OK", 5)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has Wayland")
def test_wayland_is_named(monkeypatch):
    monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
    (problem,) = check(Scenario.load("p300-speller").with_setting("computer", "enabled", True))
    assert "Wayland" in problem.message


def test_the_warning_comes_once_and_stimuli_lie_on_top(opened):
    hands = opened(quick("p300-speller", "A"))
    asked = answer("No")
    hands.tool("calibrate")
    assert "photosensitive" in asked[0] and hands.session.activity == "idle"
    answer("Yes")
    hands.tool("calibrate")
    hands.wait(lambda: hands.tab.stage.panels and hands.tab.stage.panels["erp"].view.counts[1] >= 2)
    (overlay,), kinds = hands.tab.stage.windows, Qt.WindowType
    for flag in (
        kinds.WindowStaysOnTopHint,
        kinds.WindowDoesNotAcceptFocus,
        kinds.WindowTransparentForInput,
    ):
        assert overlay.windowFlags() & flag
    assert not hands.tab.stage.panels["keyboard"].notice.isVisible()
    hands.session.stop()
    hands.wait(lambda: not overlay.isVisible())
    hands.tab.transport.calibrate.trigger()
    assert hands.session.playing


@pytest.fixture
def tray(qtbot, desktop):
    set_preference("flashing_accepted", 1)
    made = TrayWindow({"Keyboard": Job(steady("p300-speller", "TRAY"))})
    with qtbot.waitActive(made):
        made.show()
    yield made
    made.session.close()
    made.stage.close_windows()
    made.deleteLater()


@pytest.mark.slow
def test_the_tray_trains_works_keeps_its_model_and_obeys_the_emergency_key(qtbot, tray, desktop):
    def wait(condition):
        qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    click(tray.buttons[TRAINING])
    assert tray.mode == OFF and "Choose a headset" in tray.note.text()
    pick(tray.source, "Simulated")
    click(tray.buttons[WORKING])
    assert "has not been trained" in tray.note.text()
    tray.session.set_speed(4)
    click(tray.buttons[TRAINING])
    process = tray.session.process
    wait(lambda: desktop.seen["text"] == "TRAY")
    assert (tray.mode, tray.session.process) == (WORKING, process) and tray.model_file.exists()
    tray.commands[OFF].trigger()
    wait(lambda: tray.mode == OFF)
    assert tray.tabs.currentWidget() is tray.last and not tray.last.picture.isNull()
    assert "trials correct" in tray.last.score.text() and tray.log.lines.topLevelItemCount()
    tray.session.set_speed(1)
    tray.commands[WORKING].trigger()
    wait(lambda: desktop.seen["text"] == "TRAYT")
    desktop.xdotool("key", "Escape")
    wait(lambda: tray.mode == OFF)
    assert "emergency key" in tray.note.text() and desktop.seen["text"] == "TRAYT"


def test_the_tray_tells_of_a_headset_that_is_away(qtbot, tray):
    def says(words):
        assert words in tray.note.text()

    samples = np.random.default_rng(0).normal(4200, 10, (4000, 14))
    with MockCyKit(samples, "default", drop_at=400, away=2, speed=1) as headset:
        tray.source.choose(headset_at(f"127.0.0.1:{headset.port}"))
        click(tray.buttons[TRAINING])
        pass_check(tray.session)
        for words in ("It waits.", "is back"):
            qtbot.waitUntil(partial(says, words), timeout=PATIENCE)
        assert tray.mode == TRAINING and not Path(tray.model_file).exists()
