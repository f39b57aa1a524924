"""Nothing on the canvas covers anything else, or is too small to read."""

import re
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest
from graphs import box, scenario
from hands import press
from PySide6.QtCore import QBuffer, QPoint, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter, QPainterPathStroker
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtTest import QTest

import mindwire.scenarios
from mindwire.designer.canvas.canvas import Canvas
from mindwire.designer.canvas.link_item import as_qt
from mindwire.designer.document.document import Document
from mindwire.designer.document.edits import with_positions
from mindwire.designer.document.layout import framed_boxes, laid_out
from mindwire.runtime import Job, Scenario

SHIPPED = sorted(path.stem for path in Path(mindwire.scenarios.__file__).parent.glob("*.json"))
LAPTOP_CANVAS = 768, 406


@pytest.fixture
def drawn(qtbot):
    def draw(graph):
        canvas = Canvas(Document(Job(graph)))
        qtbot.addWidget(canvas)
        canvas.resize(*LAPTOP_CANVAS)
        canvas.fit()
        return canvas

    return draw


def cards_of(canvas):
    return {name: item.mapRectToScene(item.card) for name, item in canvas.drawing.boxes.items()}


def overlaps(canvas):
    """List the boxes, tags and labels that cover each other, and the lines that pass under one."""
    canvas.drawing.place_labels()
    cards = cards_of(canvas)
    things, found = dict(cards), []
    for key, link in canvas.drawing.links.items():
        rects = link.course.tag, link.course.source_tag, link.label and link.label.rect
        things |= {(key, at): as_qt(rect) for at, rect in enumerate(rects) if rect}
        line = QPainterPathStroker().createStroke(link.path())
        inner = {name: card.adjusted(2, 2, -2, -2) for name, card in cards.items()}
        found += [(key, name) for name in cards if line.intersects(inner[name])]
    return found + [(a, b) for a, b in combinations(things, 2) if things[a].intersects(things[b])]


def texts(canvas, zoom):
    """Return each text that is painted at a zoom, with its size in pixels, as an SVG has them."""
    area, svg, buffer = canvas.everything(), QSvgGenerator(), QBuffer()
    svg.setOutputDevice(buffer)
    for item in canvas.scene().items():
        item.setCacheMode(item.CacheMode.NoCache)
    with QPainter(svg) as painter:
        canvas.scene().render(painter, QRectF(QPointF(), area.size() * zoom), area)
    found = []
    for group in ElementTree.fromstring(bytes(buffer.data())).iterfind(".//{*}g"):
        for text in group.iterfind("{*}text"):
            scale = float(re.match(r"matrix\(([^,]+)", group.get("transform"))[1])
            found.append((text.text, scale * float(text.get("font-size"))))
    return found


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_scenario_is_in_sections_with_no_overlap_and_fits_a_laptop(drawn, name):
    canvas = drawn(Scenario.load(name))
    assert overlaps(canvas) == []
    frames = [x.mapRectToScene(x.card) for x in canvas.drawing.notes if x.note.kind == "frame"]
    assert not any(a.intersects(b) for a, b in combinations(frames, 2))
    for box_id, card in cards_of(canvas).items():
        assert any(frame.contains(card) for frame in frames), f"{box_id} is in no frame"
    assert canvas.zoom > 0.33
    canvas.toggle_tags()
    assert not any(link.course.tag for link in canvas.drawing.links.values())
    assert overlaps(canvas) == []


@pytest.mark.parametrize("zoom", [0.05, 0.2, 0.3, 0.42, 0.6, 0.74, 0.76, 1.5])
def test_no_text_is_too_small_to_read(drawn, zoom):
    canvas = drawn(Scenario.load("mu-robot").with_setting("band", "order", -1))
    canvas.drawing.place_labels()
    found = texts(canvas, zoom)
    assert [each for each in found if each[1] < 8.99] == []
    words = {text for text, _ in found}
    assert zoom < 0.4 or {"eeg", "wheels", "arena", "Subject and cues"} <= words
    assert ("signal" in words) == (zoom > 0.75)


@pytest.mark.parametrize("name", ["mu-robot", "p300-desktop", "ssvep"])
def test_layout_keeps_sections_and_settles(drawn, name):
    graph = Scenario.load(name)
    once = laid_out(graph)
    assert framed_boxes(once) == framed_boxes(graph) and laid_out(once) == once
    assert (
        with_positions(once, {b: e.position for b, e in graph.boxes.items()}).but(notes=graph.notes)
        == graph
    )
    assert overlaps(drawn(laid_out(graph.but(notes=())))) == []


def test_a_link_goes_round_a_box_that_is_dragged_onto_it(opened):
    graph = scenario("eeg > out", eeg=box("noise"), out=box("merge"), other=box("sine"))
    hands = opened(with_positions(graph, {"eeg": (0, 0), "out": (600, 0), "other": (300, 250)}))
    middle = QPointF(380, hands.canvas.drawing.boxes["eeg"].dots["signal", True].centre.y())
    crossing, area = hands.canvas.drawing.links_crossing, QRectF(middle, QSizeF(1, 1))
    assert crossing(area) == [0] and crossing(area.translated(0, 150)) == []
    hands.drag("other", hands.canvas.mapFromScene(QPointF(380, 18)))
    assert overlaps(hands.canvas) == [] and crossing(area) == []
    press("Ctrl+Z")
    assert crossing(area) == [0]


def test_a_tag_is_clicked_and_deleted_as_its_link(opened):
    hands = opened("motor-imagery")
    link = hands.canvas.drawing.links["cues.states", "csp.states", 1]
    assert link.course.name == "cues"
    hands.click(hands.canvas.mapFromScene(as_qt(link.course.tag).center()))
    press("Del")
    assert "cues.states > csp.states" not in hands.links()
    assert "cues.states > lda.states" in hands.links()


def test_an_unused_optional_port_appears_while_a_fitting_wire_is_drawn(opened):
    boxes = {"eeg": box("noise"), "cues": box("cue_schedule"), "view": box("scope")}
    hands = opened(scenario("eeg > cues", "eeg > view", **boxes))
    dot, left = hands.canvas.drawing.boxes["view"].dots["events", False], Qt.MouseButton.LeftButton
    assert not dot.isVisible()
    QTest.mousePress(hands.view, left, pos=hands.spot("cues.events>"))
    QTest.mouseMove(hands.view, hands.spot("cues.events>") + QPoint(40, 40))
    assert dot.isVisible()
    QTest.mouseRelease(hands.view, left, pos=hands.spot(">view.events"))
    assert hands.links()[-1] == "cues.events > view.events" and dot.isVisible()
    press("Ctrl+Z")
    assert not dot.isVisible()


def test_a_tag_at_the_edge_of_its_frame_keeps_its_name(drawn):
    graph = with_positions(Scenario.load("motor-imagery"), {"lda": (880, 240)})
    assert [text for text, _ in texts(drawn(graph), 1)].count("lda") == 4  # The box, three tags.
