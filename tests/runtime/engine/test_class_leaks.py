"""On noise, a scenario scores chance or is refused."""

import random
from pathlib import Path

import pytest
from extra_boxes import Pairs
from graphs import box, scenario
from scipy.stats import binomtest
from simulated import imagery_edf

from mindwire.runtime import InputError, Job, Scenario, box_types, check, evaluate
from mindwire.runtime.scenario.scenario import shipped_scenarios

START = {"eeg": box("noise"), "cues": box("cue_schedule"), "lda": box("lda")}
LEFT, RIGHT = (box("event_epochs", labels=[name], duration=2) for name in ("left", "right"))
BY_LINK = [
    *("eeg > a", "eeg > b", "cues.events > a.events", "cues.events > b.events"),
    *("a.frames > x.frames", "b.frames > y.frames", "x.frames > name.frames"),
    *("y.frames > name.frames", "name.frames > power.frames", "power.frames > lda.frames"),
]
SIDES = {"a": LEFT, "b": RIGHT, "name": box("label_frames"), "power": box("standardise")}
TOLD = ["eeg > x", "x > lda", "cues.states > lda.states"]
CLEAN, LISTENS = box("baseline_correction"), "def on_event(label, index): pass"
# The links, the boxes, and the level of the problem that names the box at fault.
CASES = {
    "states as a feature": (["cues.states > lda", *TOLD], {"x": box("merge")}, "error", "cues"),
    "states merged in": (["cues.states > x", *TOLD], {"x": box("merge")}, "error", "x"),
    "delayed states": (
        ["cues.states > late", "late > x", *TOLD],
        {"x": box("merge"), "late": box("delay")},
        "error",
        "x",
    ),
    "a class as the baseline": (
        ["cues.states > x.states", *TOLD],
        {"x": box("baseline", state="left")},
        "error",
        "x",
    ),
    "a script that hears the cues": (
        ["cues.events > x.events", *TOLD],
        {"x": box("script", code=LISTENS)},
        "warning",
        "x",
    ),
    "classes processed unlike": (
        BY_LINK,
        SIDES | {"x": CLEAN, "y": box("reject_epochs")},
        "error",
        "name",
    ),
    "classes averaged apart": (
        BY_LINK,
        SIDES | dict.fromkeys("xy", box("epoch_average", count=3)),
        "error",
        "y",
    ),
    "classes cut to different lengths": (
        BY_LINK,
        SIDES | dict.fromkeys("xy", box("variance")) | {"b": box("event_epochs", labels=["right"])},
        "error",
        "name",
    ),
    "a learner for each class": (
        BY_LINK,
        SIDES | dict.fromkeys("xy", box("standardise")),
        "error",
        "name",
    ),
    "classes processed alike": (BY_LINK, SIDES | dict.fromkeys("xy", CLEAN), None, None),
    "a plug-in that only labels": (
        ["eeg > x", "cues.states > x.states", "x.frames > lda.frames"],
        {"x": box("pairs")},
        None,
        None,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_check_names_the_box_at_which_the_classes_enter(name, monkeypatch):
    monkeypatch.setitem(box_types(), "pairs", Pairs)
    links, boxes, level, culprit = CASES[name]
    problems = check(scenario("eeg > cues", *links, **START | boxes))
    assert [(p.level, p.box) for p in problems] == ([(level, culprit)] if level else [])


@pytest.mark.parametrize("name", shipped_scenarios())
def test_no_shipped_scenario_is_suspected(name):
    assert [p for p in check(Scenario.load(name)) if p.level != "info"] == []


def random_graph(seed):
    """A chain to a score, with steps drawn from honest ones and from ones that go by class."""
    draw = random.Random(seed)
    graph, tip = scenario("eeg > cues", **START | {"score": box("score")}), "eeg.signal"

    def add(kind, port, told=None, **settings):
        nonlocal graph, tip
        name = f"b{len(graph.boxes)}"
        graph = graph.add(name, kind, **settings).link(tip, f"{name}.{port}")
        graph = graph.link(*(end.format(name) for end in told)) if told else graph
        tip = f"{name}.{'frames' if kind.endswith('epochs') else port}"

    def average():
        by, count = draw.choice(["nothing", "label", "class"]), draw.choice([None, 1, 2, 5])
        add("epoch_average", "frames", by=by, count=count, within_trials=draw.random() < 0.3)

    states = "cues.states", "{}.states"
    steps = [
        lambda: add("iir_filter", "signal"),
        lambda: add("common_average", "signal"),
        lambda: add("delay", "signal", delay=0.3),
        lambda: add("smooth", "signal", time=0.1),
        lambda: add("csp", "signal", states),
        lambda: add("normalise", "signal", states, state="left"),
        lambda: add("baseline", "signal", states, state="left"),
        lambda: add("merge", "signal", ("cues.states", "{}.signal")),
    ]
    for step in draw.sample(steps, draw.randint(0, 2)):
        step()
    if draw.random() < 0.3:
        add("window_power", "signal", rate=5, log=True)
        graph, tip = graph.link(tip, "lda").link("cues.states", "lda.states"), "lda.signal"
        if draw.random() < 0.5:
            add("smooth", "signal", time=draw.choice([0.3, 20]))
        return graph.link(tip, "score").link("cues.states", "score.states")
    if draw.random() < 0.5:
        add("state_epochs", "signal", states, duration=2.5)
    else:
        add("event_epochs", "signal", ("cues.events", "{}.events"), labels=["left", "right"])
    if draw.random() < 0.3:
        average()
    add("variance", "frames")
    if draw.random() < 0.3:
        average()
    graph, tip = graph.link(tip, "lda.frames"), "lda.frames"
    if draw.random() < 0.5:
        average()
    return graph.link(tip, "score.frames")


def test_random_graphs_on_noise_score_chance_or_are_refused():
    names = [f"E{n}" for n in range(24)]
    noise = [imagery_edf(Path(f"{n}.edf"), n, 40, 64, names, effect=1) for n in range(2)]
    refused = correct = trials = 0
    for seed in range(60):
        try:
            scores = [evaluate(Job(random_graph(seed), (each,), ("L", "R"))) for each in noise]
        except InputError as error:
            assert (
                "the answers" in str(error)
                or "no trials" in str(error)
                or "nothing to" in str(error)
            )
            refused += "the answers" in str(error)
            continue
        right, count = (sum(score[key] for score in scores) for key in ("correct", "trials"))
        chance = max(score["chance"] for score in scores)
        assert binomtest(right, count, chance, "greater").pvalue > 0.001, seed
        correct, trials = correct + right, trials + count
    assert refused >= 10 and trials > 2000 and correct / trials < 0.55
