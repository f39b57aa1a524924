"""Replacing, inserting and removing boxes; remedies; and finding things."""

import pytest
from graphs import box, chain, link, scenario
from hands import click, drag, fill, press, type_text
from PySide6.QtCore import QPoint, QPointF

from mindwire.designer.document.remedies import remedy_for
from mindwire.designer.editor.examples import EXAMPLES
from mindwire.designer.editor.palette import matches
from mindwire.designer.editor.search_words import SEARCH_WORDS
from mindwire.runtime import Job, Scenario, box_types, check
from mindwire.runtime.scenario.scenario import shipped_scenarios


def errors(graph):
    return [str(problem) for problem in check(graph) if problem.level == "error"]


def choose_by_keys(keys, text):
    press(keys)
    type_text(text)
    press("Return")


def test_replacing_keeps_links_picks_and_common_settings(opened):
    demo = Scenario.load("motor-imagery").with_setting("lda", "calibrate", True)
    hands = opened(demo.with_setting("lda", "shrinkage", 0.5))
    hands.click("lda")
    choose_by_keys("Ctrl+H", "logistic")
    assert hands.scenario.boxes["logistic_regression"].settings == {"calibrate": True}
    assert "shrinkage" in hands.canvas.toast.text()
    hands.click("band")
    choose_by_keys("Ctrl+H", "kaiser")
    assert hands.scenario.boxes["band"].type == "kaiser_filter"
    assert len(hands.links()) == len(demo.links) and errors(hands.scenario) == []
    assert [x.needs for x in hands.scenario.links] == [x.needs for x in demo.links]
    press("Ctrl+Z")
    assert hands.scenario.boxes["band"] == demo.boxes["band"]


def spaced(*others):
    graph = scenario("eeg > out: CHAN2", eeg=box("noise"), out=box("scope"))
    entries = {"eeg": (0, 0), "out": (600, 0)}
    graph = graph.but(boxes={n: graph.boxes[n].but(position=at) for n, at in entries.items()})
    for kind in others:
        graph = graph.with_box(kind, box(kind).but(position=(300, 220)))
    return graph


def test_a_box_from_the_palette_goes_into_a_link_and_comes_out_again(opened):
    hands = opened(spaced())
    spot = hands.spot(0)
    hands.place("notch", spot.x(), spot.y())
    assert set(hands.scenario.links) == {link("eeg > notch: CHAN2"), link("notch > out")}
    press("Ctrl+Shift+Del")
    assert hands.scenario == spaced()


@pytest.mark.parametrize(("kind", "count"), [("smooth", 2), ("event_filter", 1)])
def test_a_loose_box_that_is_moved_onto_a_link_goes_in_if_it_fits(opened, kind, count):
    hands = opened(spaced(kind))
    drag(hands.view, hands.spot(kind), hands.spot(0) - QPoint(30, 0))
    assert len(hands.links()) == count


def test_finding_a_box(opened):
    hands = opened("mu-robot")
    hands.canvas.setFocus()
    choose_by_keys("Ctrl+Shift+F", "wheels")
    assert hands.canvas.selection.boxes == {"wheels"}


def without_states():
    demo = Scenario.load("motor-imagery")
    return demo.but(links=tuple(x for x in demo.links if x.target != "lda.states"))


def test_a_problems_button_mends_it(opened):
    hands = opened(without_states())
    (button,) = hands.tab.problems.buttons
    assert button.text() == "Link cues.states"
    click(button)
    hands.wait(lambda: not hands.document.plan.errors)


@pytest.mark.parametrize(
    "graph",
    [
        chain(box("iir_filtr")),
        chain(box("iir_filter", ordre=2)),
        chain(box("iir_filter", xyzzy=2)),
        chain(box("resample", rate=50, resampling="pick")),
        scenario(
            "eeg > b",
            "eeg > out",
            "b > out.states",
            eeg=box("noise"),
            b=box("block_protocol"),
            out=box("gate", states=["fedback"]),
        ),
    ],
)
def test_each_remedy_leaves_no_problem(graph):
    plan = Job(graph).plan()
    assert check(remedy_for(plan.problems[0], graph, plan).scenario) == []


def test_no_remedy_is_offered_where_there_is_a_choice():
    graph = without_states().with_box("other", box("constant_state"))
    plan = Job(graph).plan()
    assert [remedy_for(p, graph, plan) for p in plan.errors if p.box == "lda"] == [None]


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("bandpass", "iir_filter"),
        ("FFT", "spectrum"),
        ("Muse", "osc_source"),
        ("Time based epoching", "regular_epochs"),
        ("signal display", "scope"),
        ("artifact", "artefact_guard"),
    ],
)
def test_boxes_are_found_by_peoples_words(words, kind):
    assert kind in [each.name for each in matches(box_types().values(), words)[:3]]


def test_the_tables_name_only_what_exists():
    assert SEARCH_WORDS.keys() <= box_types().keys()
    assert {name for group in EXAMPLES.values() for name in group} <= shipped_scenarios().keys()


def test_the_palette_folds_and_puts_recent_boxes_first(opened):
    hands = opened()
    hands.place("notch", 200, 100)
    fill(hands.tab.boxes.search, "", enter=False)
    tree = hands.tab.boxes.tree
    assert (tree.topLevelItem(0).text(0), tree.topLevelItem(0).child(0).text(0)) == (
        "Recent",
        "Notch",
    )
    devices = tree.topLevelItem(2)
    assert not devices.isExpanded()
    click(tree.viewport(), tree.visualItemRect(devices).center())
    assert devices.isExpanded() and opened().tab.boxes.tree.topLevelItem(2).isExpanded()


def test_shared_settings_are_folded_unless_they_are_set(opened):
    hands = opened(chain(box("notch"), box("smooth", rate=125)))
    for name, shown in (("b0", False), ("out", True)):
        hands.click(name)
        hands.wait(lambda shown=shown: hands.page.form.rows["rate"].isVisible() == shown)


def test_side_panels_give_way_in_a_narrow_window(window, opened):
    window.resize(1280, 680)
    hands = opened(chain(box("scope")))
    assert hands.tab.inspector.isHidden() and hands.canvas.width() > 1000
    hands.click("out")
    hands.wait(hands.tab.inspector.isVisible)
    press("Escape")
    hands.tool("play")
    hands.wait(lambda: hands.canvas.width() > 1250)
    hands.tool("stop")
    hands.wait(hands.tab.boxes.isVisible)


def test_on_a_laptop_the_displays_get_room_while_they_play(window, opened):
    window.resize(1280, 680)
    hands = opened("alpha-feedback")
    hands.tool("play")
    hands.wait(lambda: (bar := hands.tab.stage.panels.get("bar")) and bar.view.height() > 140)
    playing = hands.canvas.height()
    hands.tool("stop")
    hands.wait(lambda: hands.session.activity == "idle")
    assert hands.canvas.height() > playing + 100
    stopped = hands.canvas.height()
    hands.tab.boxes.chosen.emit("notch")
    hands.wait(lambda: hands.canvas.height() > stopped + 100)
    assert hands.tab.problems.isVisible() and hands.tab.finish.isHidden()


def test_a_box_made_from_a_dropped_wire_covers_no_other(opened):
    hands = opened(chain(box("scope")))
    items = hands.canvas.drawing.boxes
    wire, above = items["eeg"].dots["signal", True].port, items["out"].pos() - QPointF(20, 15)
    hands.tab.commands.add_box("cue_schedule", above, wire)
    new, old = (items[name].mapRectToScene(items[name].card) for name in ("cue_schedule", "out"))
    assert not new.intersects(old) and new.left() == above.x() and old.top() - new.bottom() < 40
