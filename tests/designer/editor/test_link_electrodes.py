"""Links that ask for the nearest electrodes, as the editor shows, edits and keeps them."""

from graphs import box, scenario
from hands import fill, press

from mindwire.designer.document.edits import Selection
from mindwire.runtime.scenario.expansion import expanded

ASKED = {"channels": ("O1", "Oz", "O2"), "nearest": 10, "needs": ("O1",)}


def on_four_electrodes():
    made = scenario(
        "eeg > scope",
        "eeg > band",
        eeg=box("simulated_subject", channels=["TP9", "AF7", "AF8", "TP10"]),
        scope=box("scope"),
        band=box("envelope"),
    )
    return made.but(links=(made.links[0].but(**ASKED), made.links[1]))


def asked(graph):
    links = (link for link in expanded(graph).links if "scope" in link.target)
    return [{name: getattr(link, name) for name in ASKED} for link in links]


def test_the_link_page_edits_them_and_displays_follow(opened):
    hands = opened(on_four_electrodes())
    hands.click(0)
    assert hands.page.picked.text() == "Takes TP9, TP10 for O1, Oz, O2."
    rows = hands.page.form.rows
    fill(rows["nearest"].field.line, "9,5")
    fill(rows["needs"].field.line, "TP9, TP10")
    assert asked(hands.scenario) == [ASKED | {"nearest": 9.5, "needs": ("TP9", "TP10")}]
    fill(rows["nearest"].field.line, "-1")
    assert hands.scenario.links[0].nearest == 9.5
    hands.tool("play")
    hands.wait(lambda: hands.session.seconds > 0.3)
    for panel in (hands.tab.stage.panels["scope"], hands.page.probe):
        assert panel.main.spec.channels == ("TP9", "TP10")


def test_grouping_copying_and_rewiring_keep_them(opened):
    hands = opened(on_four_electrodes())
    for name in ("scope", "eeg"):
        hands.click(name)
        press("Ctrl+Shift+G")
        assert hands.scenario.groups and asked(hands.scenario) == [ASKED]
        press("Ctrl+Shift+U")
        assert not hands.scenario.groups and asked(hands.scenario) == [ASKED]
    place = next(at for at, link in enumerate(hands.scenario.links) if link.nearest)
    item = next(each for each in hands.canvas.drawing.links.values() if each.place == place)
    hands.drag(hands.canvas.mapFromScene(item.path().pointAtPercent(0.2)), "band.upper>")
    assert "band.upper > scope.signal" in hands.links() and asked(hands.scenario) == [ASKED]
    hands.canvas.select(Selection(frozenset(hands.scenario.boxes)))
    press("Ctrl+C")
    press("Ctrl+V")
    assert asked(hands.scenario) == [ASKED, ASKED]
