"""Groups, parameters, scripts, approval, bundles and imports, as a user meets them."""

from pathlib import Path

from graphs import box, chain, scenario
from hands import Hands, click, double_click, fill, on_dialog, press, type_text
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QFileDialog

from mindwire.designer.editor.exchange import ImportReport
from mindwire.designer.player.window import PlayerWindow
from mindwire.runtime import Job, Scenario

CONTROL = Qt.KeyboardModifier.ControlModifier


def pick(row, text):
    """Choose from the menu that the right button opens."""
    at = QPoint(8, 10)
    QApplication.sendEvent(row, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, at))
    menu = QApplication.activePopupWidget()
    click(menu, menu.actionGeometry(next(a for a in menu.actions() if a.text() == text)).center())


def test_group_open_edit_reuse_and_undo(opened, window, qtbot):
    hands = opened("motor-imagery")
    before = hands.scenario.to_json()
    hands.click("band")
    hands.click("csp", Qt.KeyboardModifier.ShiftModifier)
    press("Ctrl+Shift+G")
    press("F2")
    type_text("cleaning")
    press("Return")
    assert hands.scenario.boxes["cleaning"].type == "cleaning" and not hands.document.problems
    double_click(hands.view, hands.spot("cleaning"))
    inside = Hands(qtbot, window.tab)
    assert inside.tab is not hands.tab and {"band", "csp", "signal"} < set(inside.scenario.boxes)
    qtbot.wait(10)
    inside.set("band", "order", "99")
    assert [p.box for p in hands.document.problems] == ["cleaning/band"]
    assert hands.canvas.drawing.boxes["cleaning"].face.level == "error"
    assert inside.canvas.drawing.boxes["band"].face.level == "error"
    press("Ctrl+Z")
    on_dialog(lambda dialog: press("Return"))
    pick(inside.page.form.rows["order"], "Make it a parameter…")
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    inside.click("signal")
    press("F2")
    type_text("raw")
    press("Return")
    assert "eeg.signal > cleaning.raw" in hands.links() and not hands.document.problems
    press("Ctrl+W")

    window.tabs.setCurrentWidget(hands.tab)
    hands.set("cleaning", "order", "2")
    assert hands.document.plan.nodes["cleaning/band"].box.settings.order == 2
    click(hands.page.keep)
    other = opened()
    other.place("cleaning", 200, 200)
    assert list(other.scenario.groups) == ["cleaning"]

    window.tabs.setCurrentWidget(hands.tab)
    hands.click("cleaning")
    press("Ctrl+Shift+U")
    assert hands.scenario.boxes["band"].settings["order"] == 2 and not hands.document.problems
    while hands.document.undo_label:
        press("Ctrl+Z")
    assert hands.scenario.to_json() == before


def test_a_parameter_changes_a_run_from_the_player(qtbot):
    graph = chain(box("scale", gain="${loud}"), box("scope")).with_parameter("loud", 1)
    inner = scenario(
        "signal > f",
        "f > out",
        "f > bars",
        signal=box("group_input"),
        f=box("elementwise", formula="${gain}"),
        bars=box("bars"),
        out=box("group_output"),
    )
    player = PlayerWindow(Job(graph.but(groups={"scale": inner.with_parameter("gain", 0)})))
    qtbot.addWidget(player)
    with qtbot.waitActive(player):
        player.show()
    seen = set()
    player.session.data.connect(lambda streams: seen.update(streams["b0/f.signal"].values[:, 0]))
    press("F5")
    qtbot.waitUntil(lambda: 1 in seen, timeout=60_000)
    fill(player.forms[""].rows["loud"].field.line, "7")
    qtbot.waitUntil(lambda: 7 in seen, timeout=60_000)
    assert set(player.stage.panels) == {"out", "b0/bars"}
    player.session.close()


def test_a_script_is_approved_edited_and_reloaded(opened, qtbot):
    code = "open('ran', 'w').close()\ndef process(values, index):\n    return values * 0 + 1"
    Path("theirs.json").write_text(chain(box("script", code=code), box("bars")).to_json())
    hands = opened("theirs.json")
    shown = on_dialog(lambda dialog: click(dialog.cancel) or dialog.details.widget(0).toPlainText())
    hands.tool("play")
    assert shown == [code] and hands.session.process is None and not Path("ran").exists()
    seen = set()
    hands.session.data.connect(lambda streams: seen.update(streams["b0.signal"].values[:, 0]))
    on_dialog(lambda dialog: click(dialog.ok))
    hands.tool("play")
    hands.wait(lambda: 1 in seen)

    double_click(hands.view, hands.spot("b0"))
    (editor,) = hands.tab.scripts.values()
    qtbot.waitUntil(editor.isActiveWindow)

    def add(text):
        editor.view.setFocus()
        press("Ctrl+End")
        type_text(text)
        press("Ctrl+Return")

    add(" +")
    assert editor.view.marked == 3 and editor.status.text().startswith("Line 3")
    add(" 4")
    hands.wait(lambda: 5 in seen)
    assert editor.view.marked is None
    add(" + unknown")
    hands.wait(lambda: hands.session.failure)
    assert editor.view.marked == 3 and "NameError" in editor.status.text()


def test_a_script_within_a_group_waits_for_reload(opened, window, qtbot):
    hands = opened(chain(box("script"), box("bars")))
    hands.click("b0")
    press("Ctrl+Shift+G")
    hands.tool("play")
    hands.wait(lambda: hands.session.activity == "running")
    double_click(hands.view, hands.spot("group"))
    qtbot.wait(10)
    inside = Hands(qtbot, window.tab)
    double_click(inside.view, inside.spot("b0"))
    (editor,) = inside.tab.scripts.values()
    qtbot.waitUntil(editor.isActiveWindow)
    editor.view.setFocus()
    press("Ctrl+End")
    type_text("    unknown")
    qtbot.wait(600)
    assert "code" not in inside.scenario.boxes["b0"].settings
    press("Ctrl+Home")
    type_text("1 / 0; ")
    click(editor.reload)
    hands.wait(lambda: editor.view.marked == 1)
    assert "ZeroDivisionError" in editor.status.text() and hands.session.playing


def test_a_bundle_is_exported_opened_and_saved_as_a_scenario(opened, window, monkeypatch, tmp_path):
    def choose(name):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), ""))

    hands = opened("multirate")
    choose("out")
    press("Ctrl+Shift+B")
    hands.wait(lambda: hands.canvas.toast.text() == "Wrote out.mindwire.")
    content = Path("out.mindwire").read_bytes()
    again = opened("out.mindwire")
    assert again.scenario.boxes == hands.scenario.boxes
    choose("mine")
    press("Ctrl+S")
    assert Scenario.load("mine.json").boxes == hands.scenario.boxes
    assert Path("out.mindwire").read_bytes() == content


def test_every_openvibe_sample_opens(window, data, monkeypatch, qtbot):
    for path in sorted(data.glob("openvibe/**/*.xml")):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, p=path: (str(p), ""))
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        press("Ctrl+I")
        (report,) = (each for each in window.findChildren(ImportReport) if each.isVisible())
        assert report.lines.topLevelItemCount() > 5
        click(report.ok)
        drawing, imported = window.tab.canvas.drawing, window.tab.document.scenario
        assert (len(drawing.boxes), len(drawing.links)) == (
            len(imported.boxes),
            len(imported.links),
        )
        cards = [item.mapRectToScene(item.card) for item in drawing.boxes.values()]
        assert not any(a.intersects(b) for at, a in enumerate(cards) for b in cards[:at])
        window.discard_all()
