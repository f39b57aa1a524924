import json
import subprocess
import sys
import time

import pytest
from graphs import box, chain, scenario
from hands import answer, click, press
from processes import alive
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog
from simulated import imagery_edf

from mindwire.designer.editor.start_page import Card
from mindwire.designer.ui.theme import theme
from mindwire.runtime import Job, Model, Scenario, train


def card(window, title):
    (found,) = (c for c in window.start.findChildren(Card) if c.title == title and c.isVisible())
    return found


def save_as(monkeypatch, path):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    press("Ctrl+Shift+S")


def test_the_start_page_opens_shipped_and_recent_scenarios(window, tmp_path, monkeypatch):
    click(window.start.others.button)
    click(card(window, "Multirate"))
    assert window.tab.document.scenario.path is None
    save_as(monkeypatch, tmp_path / "mine")
    press("Ctrl+W")
    assert window.tab is None
    click(card(window, "mine"))
    assert window.tab.document.scenario.path == tmp_path / "mine.json"
    press("Ctrl+N")
    assert window.tabs.count() == 3


def test_unsaved_changes_are_asked_about(opened, window, tmp_path):
    chain(box("merge")).save(path := tmp_path / "s.json")
    hands = opened(Scenario.load(path))
    hands.set("eeg", "channels", "3")
    assert window.tabs.tabText(1) == "s •"
    asked = answer("Cancel")
    assert not window.close() and asked == ["Save the changes to s?"]
    answer("Save")
    assert window.close()
    assert Scenario.load(path).boxes["eeg"].settings == {"channels": 3}
    assert not list(tmp_path.glob("home/autosave/*"))


def test_a_file_that_cannot_be_opened_or_saved_says_why_and_loses_nothing(
    opened, window, tmp_path, monkeypatch
):
    (tmp_path / "bad.json").write_text("{\n oops")
    said = answer("Ok")
    window.open_file(tmp_path / "bad.json")
    assert "line 2, column 2" in said[0] and window.tab is None
    window.activateWindow()
    hands = opened("multirate")
    hands.drag("source", QPoint(50, 50))
    said = answer("Ok")
    save_as(monkeypatch, tmp_path / "bad.json/inside.json")
    assert "cannot be written" in said[0] and hands.document.unsaved


def test_an_unknown_box_is_a_placeholder_and_is_saved_back_unchanged(opened, tmp_path):
    odd = box("from_a_plug_in", z=[1.0, {"a": None}], b="x").but(position=(300, 0), mine=True)
    graph = scenario("eeg > odd.left", "odd.sum > out", eeg=box("noise"), odd=odd, out=box("merge"))
    graph.save(path := tmp_path / "s.json")
    before = json.loads(path.read_bytes())
    hands = opened(Scenario.load(path))
    assert set(hands.canvas.drawing.boxes["odd"].dots) == {("left", False), ("sum", True)}
    hands.drag("eeg", QPoint(50, 50))
    press("Ctrl+S")
    after = json.loads(path.read_bytes())
    assert not hands.document.unsaved
    assert (after["boxes"]["odd"], after["links"]) == (before["boxes"]["odd"], before["links"])


def test_saving_elsewhere_keeps_recordings_found_and_takes_the_model_along(
    opened, tmp_path, monkeypatch
):
    (tmp_path / "a").mkdir()
    imagery_edf(tmp_path / "a/run.edf")
    demo = Job(Scenario.load("motor-imagery"), (tmp_path / "a/run.edf",)).plan().scenario
    demo = demo.with_setting("eeg", "path", "run.edf").at(tmp_path / "a/s.json")
    demo = demo.with_setting("cues", "classes", [{"name": "L"}, {"name": "R"}])
    hands = opened(demo, model=train(Job(demo), score=False))
    hands.set("csp", "shrinkage", "0.2")
    save_as(monkeypatch, tmp_path / "b/t.json")
    saved = Scenario.load(tmp_path / "b/t.json")
    assert (saved.boxes["eeg"].settings["path"], saved.model) == ("../a/run.edf", "t.mwmodel")
    assert set(Model.load(tmp_path / "b/t.mwmodel").boxes) == {"csp", "lda"}
    assert hands.document.training_state("csp") == "stale model"
    press("Ctrl+Z")
    assert not hands.document.plan.errors and hands.document.training_state("csp") == "trained"


CRASHING = """
from mindwire.designer.app.launch import application
from mindwire.designer.editor.window import EditorWindow
from mindwire.runtime import Job, Scenario
from PySide6.QtTest import QTest

made = application()
window = EditorWindow()
tab = window.open_job(Job(Scenario.load("multirate"), duration=600))
tab.document.edit("edit", tab.document.scenario.with_setting("stage1", "factors", [-1.0, 7]))
tab.transport.play.trigger()
while not (tab.session.activity == "running" and tab.autosave.path.exists()):
    QTest.qWait(20)
print(tab.session.process.pid, flush=True)
made.exec()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="looks the process up in /proc")
def test_a_killed_editor_leaves_no_orphan_and_its_work_is_recovered(window):
    with subprocess.Popen([sys.executable, "-c", CRASHING], stdout=subprocess.PIPE) as editor:
        runtime = int(editor.stdout.readline())
        window.recover()
        assert window.tab is None, "an editor that is still running keeps its own work"
        editor.kill()
    deadline = time.monotonic() + 30
    while alive(runtime) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not alive(runtime)
    window.recover()
    window.recover()
    (tab,) = window.scenario_tabs()
    assert tab.document.unsaved
    assert tab.document.scenario.boxes["stage1"].settings["factors"] == [-1, 7]


def test_the_theme_switches_everything(opened, dark_again):
    hands = opened("multirate")
    for name, light in (("light", True), ("dark", False)):
        press("Ctrl+Shift+T")
        picture = hands.view.grab().toImage()
        assert theme().name == name
        for point in (QPoint(3, 3), hands.spot("source") + QPoint(50, 40)):
            assert (picture.pixelColor(point).lightness() > 128) == light


@pytest.mark.parametrize("command", ["design motor-imagery", "play multirate --duration 0.5"])
def test_screenshots_from_the_command_line_at_twice_the_density(command, tmp_path, monkeypatch):
    monkeypatch.setenv("QT_SCALE_FACTOR", "2")
    arguments = [*command.split(), "--screenshot", "shot.png"]
    subprocess.run([sys.executable, "-m", "mindwire.cli", *arguments], check=True)
    picture = QImage(str(tmp_path / "shot.png"))
    colours = {
        picture.pixel(x, y)
        for x in range(0, picture.width(), 7)
        for y in range(0, picture.height(), 7)
    }
    assert picture.width() >= 1400 and len(colours) > 30


def test_opening_the_editor_imports_nothing_heavy():
    code = (
        "import sys; from pathlib import Path; from mindwire.runtime import Job, Scenario;"
        "from mindwire.designer.app.launch import open_editor;"
        "open_editor(Job(Scenario.load('motor-imagery')), Path('a.png'), False);"
        "print(*{'scipy', 'sklearn', 'numba', 'mne', 'pyqtgraph'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_a_message_and_not_an_abort(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    done = subprocess.run([sys.executable, "-m", "mindwire.cli"], capture_output=True, text=True)
    assert done.returncode == 2 and "no display" in done.stderr
