import random
from xml.etree import ElementTree

import pytest
from graphs import box, chain, scenario
from hands import click, click_item, double_click, drag, fill, press, type_text
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QMenu

from mindwire.designer.document.edits import Selection, with_positions
from mindwire.runtime import Scenario

EMPTY = QPoint(500, 600)
SHIFT = Qt.KeyboardModifier.ShiftModifier


def items(finder):
    return finder.tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)


def titles(finder):
    return [item.text(0) for item in items(finder)]


def assert_drawn(hands):
    """The canvas shows exactly what the document holds, and its check is up to date."""
    drawing, graph = hands.canvas.drawing, hands.scenario
    places = {name: (item.x(), item.y()) for name, item in drawing.boxes.items()}
    assert places == {name: entry.position for name, entry in graph.boxes.items()}
    assert sorted(item.place for item in drawing.links.values()) == list(range(len(graph.links)))
    assert [item.as_drawn() for item in drawing.notes] == list(graph.notes)
    assert len(hands.canvas.all_nodes()) == len(graph.boxes) + len(graph.notes)
    assert len(hands.canvas.all_pipes()) == len(graph.links)
    fresh, kept = hands.document.job().plan(), hands.document.plan
    assert (kept.problems, kept.streams, kept.carried) == (
        fresh.problems,
        fresh.streams,
        fresh.carried,
    )


def test_a_dragged_box_moves_back_on_undo(opened):
    hands = opened("multirate")
    before = hands.scenario.boxes["stage1"].position
    hands.drag("stage1", hands.spot("stage1") + QPoint(40, -60))
    assert hands.scenario.boxes["stage1"].position[1] < before[1] - 50
    press("Ctrl+Z")
    assert hands.scenario.boxes["stage1"].position == before and not hands.document.unsaved
    assert_drawn(hands)


def test_an_undone_deletion_has_the_same_settings_and_links(opened):
    hands = opened("motor-imagery")
    before = hands.scenario.to_json()
    hands.click("band")
    hands.click("bars", SHIFT)
    press("Del")
    assert "band" not in hands.scenario.to_json().replace('"bands"', "")
    assert "bars" not in hands.scenario.to_json()
    press("Ctrl+Z")
    assert hands.scenario.to_json() == before
    assert_drawn(hands)


def test_quick_add_at_the_pointer(opened):
    hands = opened()
    double_click(hands.view, QPoint(300, 200))
    type_text("sim")
    press("Return")
    assert (hands.spot("simulated_subject") - QPoint(300, 200)).manhattanLength() < 10
    press("Tab")
    type_text("chebyshev")
    assert titles(hands.tab.quick_add) == ["IIR filter"]
    press("Esc")
    assert not hands.tab.quick_add.isVisible() and len(hands.scenario.boxes) == 1


def test_the_palette_is_by_category_and_a_double_click_adds(opened):
    hands = opened()
    palette = hands.tab.boxes
    assert titles(palette)[:2] == ["Sources", "File source"]
    for _ in range(2):
        double_click(
            palette.tree.viewport(),
            palette.tree.visualItemRect(items(palette)[3]).center(),
        )
    assert list(hands.scenario.boxes) == ["sine", "sine2"]
    assert hands.spot("sine2").x() > hands.spot("sine").x() + 160


def test_a_wire_dropped_on_empty_canvas_offers_what_fits(opened):
    hands = opened(scenario("eeg > cues", eeg=box("noise"), cues=box("cue_schedule")))
    hands.drag("cues.events>", EMPTY)
    finder = hands.tab.quick_add
    assert "Event list" in titles(finder) and "IIR filter" not in titles(finder)
    click_item(finder.tree, items(finder)[titles(finder).index("Event list")])
    assert hands.links()[-1] == "cues.events > event_list.events"
    press("Ctrl+Z")
    assert len(hands.scenario.boxes) == 2 and len(hands.links()) == 1


@pytest.mark.parametrize(
    ("start", "end", "reason"),
    [
        ("cues.events>", ">band.signal", "gives events, but this port takes a signal"),
        ("band.signal>", ">lda.states", "plain signal"),
        ("band.signal>", "csp.signal>", "Both are outputs"),
        ("band.signal>", ">csp.signal", "linked already"),
        ("cues.events>", "power", "no input for events"),
    ],
)
def test_a_wrong_link_is_refused_with_its_reason(opened, start, end, reason):
    hands = opened("motor-imagery")
    hands.drag(start, end)
    assert not hands.document.unsaved
    assert hands.canvas.toast.isVisible() and reason in hands.canvas.toast.text()


def test_closing_a_loop_puts_a_delay_in(opened):
    hands = opened(scenario("eeg > cues", eeg=box("simulated_subject"), cues=box("cue_schedule")))
    hands.drag("cues.states>", "eeg")
    assert hands.links()[1:] == ["cues.states > delay.signal", "delay.signal > eeg.states"]
    assert hands.document.problems == []


def test_a_link_is_pulled_to_another_port_or_off(opened):
    hands = opened(scenario("eeg > a: CHAN2", eeg=box("noise"), a=box("merge"), b=box("merge")))
    hands.drag(0, ">b.signal")
    assert hands.links() == ["eeg.signal > b.signal"]
    assert hands.scenario.links[0].channels == ("CHAN2",)
    press("Ctrl+Z")
    hands.drag(0, EMPTY)
    assert hands.links() == []
    assert_drawn(hands)


def test_clicking_a_link_picks_its_channels(opened):
    hands = opened(chain(box("merge")))
    hands.click(0)
    picker = hands.page.picker
    for place in (2, 0):
        click_item(picker.list, picker.list.item(place))
    assert hands.scenario.links[0].channels == ("CHAN3", "CHAN1")
    assert hands.canvas.drawing.links["eeg.signal", "out.signal", 1].text == "2 ch · 250 Hz"
    click(picker.clear)
    assert hands.scenario.links[0].channels is None


def test_copy_and_paste_across_tabs_and_duplicate(opened):
    first = opened("multirate")
    extent = first.canvas.mapFromScene(first.canvas.everything()).boundingRect()
    first.drag(extent.topLeft() - QPoint(5, 5), first.spot("stage2") + QPoint(20, 20))
    assert first.canvas.selection.boxes == {"source", "stage1", "stage2"}
    press("Ctrl+C")
    second = opened()
    press("Ctrl+V")
    press("Ctrl+D")
    assert list(second.scenario.boxes)[3:] == ["source2", "stage3", "stage4"]
    assert second.links()[2:] == [
        "source2.signal > stage3.signal",
        "source2.signal > stage4.signal",
    ]
    assert second.scenario.boxes["stage4"].settings == first.scenario.boxes["stage2"].settings
    assert second.document.problems == [] and not first.document.unsaved
    QApplication.clipboard().setText("not a scenario")
    press("Ctrl+V")
    assert "no boxes" in second.canvas.toast.text()


def test_rename_follows_into_links_windows_and_controls(opened):
    hands = opened("motor-imagery")
    for old, new in [("band", "mu band"), ("bars", "feedback"), ("csp", "lda"), ("csp", "a.b")]:
        double_click(hands.view, hands.spot(old))
        type_text(new)
        press("Return")
    assert "cannot be a box's id" in hands.canvas.toast.text() and "csp" in hands.scenario.boxes
    assert "mu band.signal > csp.signal" in hands.links()
    assert "mu band.bands" in hands.scenario.controls
    assert "feedback" in hands.scenario.windows[0].rows[0]
    assert hands.document.problems == []


def test_bypass_from_the_context_menu(opened, window):
    hands = opened(chain(box("multiplier", factors=[1, 2]), box("merge")))
    click(hands.view, hands.spot("b0"), button=Qt.MouseButton.RightButton)
    menu = QApplication.activePopupWidget()
    assert isinstance(menu, QMenu)
    click(menu, menu.actionGeometry(window.menus.named["Bypass"]).center())
    assert hands.canvas.drawing.links["b0.signal", "out.signal", 1].text == "8 ch · 250 Hz"
    assert hands.canvas.drawing.boxes["b0"].face.lines == (("bypassed", "warning"),)


def test_comments_and_frames_are_saved_and_behave_the_same_when_reopened(opened, tmp_path):
    hands = opened(Scenario.load("multirate").but(notes=()))
    hands.click("stage1")
    press("Ctrl+G")
    type_text("Slow <b>part")
    hands.click(EMPTY)
    press("Ctrl+T")
    type_text("Why")
    assert [note.text for note in hands.scenario.notes] == ["Slow <b>part", "Why"]
    hands.scenario.save(tmp_path / "notes.json")
    again = opened(Scenario.load(tmp_path / "notes.json"))
    assert again.scenario.to_json() == hands.scenario.to_json()

    frame, before = again.canvas.drawing.notes[0], again.scenario
    title = again.canvas.mapFromScene(frame.pos() + QPointF(60, 10))
    again.drag(title, title + QPoint(30, 0))
    shift = again.scenario.notes[0].position[0] - before.notes[0].position[0]
    assert shift > 20
    assert again.scenario.boxes["stage1"].position[0] == before.boxes["stage1"].position[0] + shift
    assert again.scenario.boxes["stage2"] == before.boxes["stage2"]
    corner = again.canvas.mapFromScene(frame.mapToScene(frame.card.bottomRight() - QPointF(8, 8)))
    again.drag(corner, corner + QPoint(50, 0))
    assert again.scenario.notes[0].size[0] > before.notes[0].size[0] + 40


def test_automatic_layout_runs_left_to_right_without_overlap(opened):
    demo = Scenario.load("motor-imagery")
    hands = opened(with_positions(demo.but(notes=()), dict.fromkeys(demo.boxes, (0, 0))))
    press("Ctrl+L")
    cards = {n: item.mapRectToScene(item.card) for n, item in hands.canvas.drawing.boxes.items()}
    assert not any(cards[a].intersects(cards[b]) for a in cards for b in cards if a != b)
    lefts = [cards[name].left() for name in ("eeg", "band", "csp", "power", "lda", "score")]
    assert lefts == sorted(set(lefts))


def test_zoom_pan_and_fit(opened):
    hands = opened("multirate")
    fitted, at = hands.canvas.zoom, hands.spot("stage2")
    wheel = QWheelEvent(
        at, at, QPoint(), QPoint(0, 360), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False
    )
    QApplication.sendEvent(hands.view, wheel)
    assert hands.canvas.zoom > 1.5 * fitted and (hands.spot("stage2") - at).manhattanLength() < 5
    drag(hands.view, EMPTY, EMPTY + QPoint(100, 0), button=Qt.MouseButton.MiddleButton)
    assert hands.spot("stage2").x() == pytest.approx(at.x() + 100, abs=6)
    press("Ctrl+0")
    assert hands.spot("stage2") == at and not hands.document.unsaved


def test_export_as_png_and_as_real_vectors(opened, tmp_path, monkeypatch):
    hands = opened("multirate")
    hands.click("stage1")
    for name in ("graph.png", "graph.svg"):
        monkeypatch.setattr(
            QFileDialog, "getSaveFileName", lambda *_, n=name: (str(tmp_path / n), "")
        )
        press("Ctrl+E")
    assert QImage(str(tmp_path / "graph.png")).width() > 2 * hands.canvas.everything().width()
    tree = ElementTree.parse(tmp_path / "graph.svg")
    assert {"stage3", "4 ch · 300 Hz"} <= {each.text for each in tree.findall(".//{*}text")}
    assert not tree.findall(".//{*}image")
    assert hands.canvas.selection == Selection.of("stage1")


def test_random_edits_undo_and_redo_to_identical_text(opened):
    hands, chance = opened("motor-imagery"), random.Random(0)
    texts = [hands.scenario.to_json()]

    def somewhere():
        return QPoint(chance.randrange(20, 900), chance.randrange(20, 620))

    def a_box():
        return chance.choice(list(hands.scenario.boxes))

    def a_port(output):
        dots = [d.port for b in hands.canvas.drawing.boxes.values() for d in b.dots.values()]
        address = chance.choice([port.address for port in dots if port.output == output])
        return f"{address}>" if output else f">{address}"

    def on_a_box(keys):
        hands.click(a_box())
        press(keys)

    def retype():
        hands.click(a_box())
        rows = getattr(getattr(hands.page, "form", None), "rows", {})
        lines = [row.field.line for row in rows.values() if hasattr(row.field, "line")]
        if lines:
            fill(chance.choice(lines), chance.choice(["2", "0,5", "x", ""]))

    def rename():
        on_a_box("F2")
        type_text(f"n{chance.randrange(1000)}")
        press("Return")

    moves = [
        lambda: hands.place(
            chance.choice(["merge", "delay", "scope", "lda"]), *somewhere().toTuple()
        ),
        lambda: hands.drag(a_box(), somewhere()),
        lambda: hands.drag(a_port(True), a_port(False)),
        lambda: hands.drag(a_port(True), a_port(False)),
        lambda: hands.links() and hands.drag(chance.randrange(len(hands.links())), somewhere()),
        *(
            lambda keys=keys: on_a_box(keys)
            for keys in (
                "Del",
                "Ctrl+D",
                "Ctrl+B",
                "Ctrl+G",
                "Ctrl+X",
                "Ctrl+Shift+G",
                "Ctrl+Shift+U",
            )
        ),
        *(lambda keys=keys: press(keys) for keys in ("Ctrl+V", "Ctrl+L", "Ctrl+T")),
        retype,
        rename,
    ]
    hands.document.changed.connect(lambda: texts.append(hands.scenario.to_json()))
    for _ in range(45):
        chance.choice(moves)()
        hands.canvas.setFocus()
        press("Ctrl+0")
        assert_drawn(hands)
    made, undone = set(texts), [hands.scenario.to_json()]
    while hands.document.undo_label:
        press("Ctrl+Z")
        undone.append(hands.scenario.to_json())
        assert_drawn(hands)
    assert len(undone) > 25 and undone[-1] == texts[0] and set(undone) <= made
    for text in reversed(undone[:-1]):
        press("Ctrl+Shift+Z")
        assert hands.scenario.to_json() == text
    assert Scenario.from_json(undone[0]).to_json() == undone[0]
