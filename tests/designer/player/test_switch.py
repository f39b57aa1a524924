"""The player presses real keys, only on the X display that the `desktop` fixture makes."""

import os

import pytest
from hands import PATIENCE, click
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox

from mindwire.designer.player.window import PlayerWindow
from mindwire.runtime import Job, Scenario

OPENBCI = "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"


@pytest.fixture
def play(qtbot, desktop):
    windows = []

    def opened(job):
        windows.append(window := PlayerWindow(job, record=False))
        window.show()
        return window

    yield opened
    for window in windows:
        window.session.close()
        window.deleteLater()


def tick(window, name):
    field = window.forms["keys"].rows[name].field
    click(field.findChild(QCheckBox))


def test_a_real_recording_s_blinks_and_clenches_press_the_chosen_keys(qtbot, desktop, data, play):
    window = play(Job(Scenario.load("blink-switch"), inputs=(data / OPENBCI,), duration=17.5))
    for name, key in {"double_blink": "D", "jaw_clench": "shift+j", "every_blink": "b"}.items():
        line = window.forms[""].rows[name].field.line
        line.selectAll()
        QTest.keyClicks(line, key)
        QTest.keyClick(line, Qt.Key.Key_Return)
    tick(window, "on_replay")
    tick(window, "enabled")
    window.session.set_speed(8)
    with qtbot.waitSignal(window.session.ended, timeout=PATIENCE):
        window.transport.play.trigger()
    desktop.until(lambda: desktop.seen["text"].count("b") >= 14, 10)
    text = desktop.seen["text"]
    assert text.count("J") in (3, 4) and text.count("d") == 6 and text.count("b") <= 15


def test_pause_a_killed_runtime_and_a_closed_window_release_the_keys(qtbot, desktop, play):
    rows = [{"event": "jaw clench", "key": "ctrl+click", "hold": True}]
    graph = Scenario.load("blink-switch").with_setting("keys", "actions", rows)
    graph = graph.with_setting("clenches", "level", 1).with_setting("clenches", "dwell", 0)
    window = play(Job(graph.with_setting("clenches", "hysteresis", 0), trust=True))
    session = window.session

    def held(count):
        qtbot.waitUntil(lambda: desktop.held() == count, timeout=PATIENCE)

    def hold_for_good():
        qtbot.waitUntil(lambda: session.activity == "running", timeout=PATIENCE)
        for level in (1e6, -1):
            session.command("set", box="clenches", setting="level", value=level)
            qtbot.wait(600)
        held(2)

    window.transport.play.trigger()
    tick(window, "enabled")
    hold_for_good()
    session.pause(True)
    held(0)
    session.pause(False)
    hold_for_good()
    with qtbot.waitSignal(session.ended, timeout=PATIENCE):
        os.kill(session.process.pid, 9)
    held(0)
    window.transport.play.trigger()
    hold_for_good()
    session.close()
    assert desktop.held() == 0
