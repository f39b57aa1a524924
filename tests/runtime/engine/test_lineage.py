"""Whatever shapes a result changes its cache key, and whatever shapes a fit stales its model."""

import json
import runpy
import sys
import types
from pathlib import Path

import mne
import numpy as np
import pytest
from graphs import box, scenario
from simulated import imagery_edf

from mindwire.runtime import (
    InputError,
    Job,
    Model,
    Scenario,
    Source,
    Study,
    Trainable,
    box_types,
    compare,
    evaluate,
    outputs_of,
    train,
)
from mindwire.runtime.box.settings import read_settings
from mindwire.runtime.engine.model_check import STALE
from mindwire.runtime.support.graph import upstream

MODELS = Path(__file__).parents[2] / "fixtures/version-1/models"


def near(value):
    """Values that are like this one, and differ from it."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [value + 1, value - 1, value * 0.9 + 0.01]
    if isinstance(value, str):
        return [value + "A", "A B"]
    if isinstance(value, dict):
        return [value | {key: each} for key in value for each in near(value[key])]
    if value:
        return [[each, *value[1:]] for each in near(value[0])] + [value[1:]]
    return [True, 2, 0.5, 0.9, 50, "A", [1], ["A"], ["C3"], ["A B", "C D"]]


def other_values(node, name):
    kind, settings = node.box.Settings, node.box.settings.model_dump(mode="json")
    field = kind.model_json_schema()["properties"][name]
    listed = [each for part in (field, *field.get("anyOf", ())) for each in part.get("enum", ())]
    values = (each for each in listed or near(settings[name]) if each != settings[name])
    return [each for each in values if not read_settings(kind, settings | {name: each})[1]]


@pytest.mark.parametrize("name", ["motor-imagery", "mu-robot", "p300-classic", "loop"])
def test_every_setting_changes_the_key_and_those_on_the_way_stale_the_model(name):
    graph = Scenario.load(MODELS / "loop.json" if name == "loop" else name)
    model = train(Job(graph, duration=90), score=False)
    plan = Job(graph, model=model).plan()
    learners = [each for each, node in plan.nodes.items() if isinstance(node.box, Trainable)]
    last, tried = learners[-1], 0
    # A model outlives its source, its cues, and what comes back from its own decisions.
    edges = [e for e in plan.wiring.running_edges if e[1] != "eeg" and e[0] != "chosen"]
    on_the_way = upstream([last], edges)
    for each in upstream([last], plan.wiring.edges):
        node = plan.nodes[each]
        for setting in node.box.Settings.model_fields:
            values = other_values(node, setting)
            assert values, f"no other value was found for {each}.{setting}"
            edits = (Job(graph.with_setting(each, setting, v), model=model).plan() for v in values)
            if (edited := next((one for one in edits if last in one.nodes), None)) is None:
                continue  # It cannot run at all with another value.
            tried += 1
            assert edited.lineage.keys[last] != plan.lineage.keys[last], f"{each}.{setting}"
            noticed = bool(edited.errors) or STALE in [p.message for p in edited.problems]
            after_fit = each == last and node.box.Settings.trait(setting, "live")
            if each in on_the_way and not isinstance(node.box, Source):
                assert noticed != bool(after_fit), f"{each}.{setting}"
            else:
                assert edited.errors or not noticed, f"{each}.{setting} raised a false alarm"
    assert tried >= 30


PLUGIN = '''
from mindwire.runtime import SignalBox

class Step(SignalBox):
    """Scales."""

    def transform(self, values):
        return values * {}
'''


def test_every_input_of_a_study_is_in_its_cache_key(monkeypatch):
    def install(factor):
        Path("lab_step.py").write_text(PLUGIN.format(factor))
        monkeypatch.setitem(sys.modules, "lab_step", module := types.ModuleType("lab_step"))
        module.__file__ = str(Path("lab_step.py").absolute())
        monkeypatch.setitem(
            box_types(), "step", runpy.run_path("lab_step.py", {}, "lab_step")["Step"]
        )

    base = Scenario.load("motor-imagery").but(classes=("L", "R")).add("step", "step")
    links = tuple(x for x in base.links if (x.source, x.target) != ("csp.signal", "power.signal"))
    base = base.but(links=links).link("csp", "step").link("step", "power")
    subject = {"recordings": ["a.edf"], "reading": {"markers": str(Path("more.csv").absolute())}}
    study = {"format": "mindwire-study", "version": 1, "scenario": "base.json"}
    study["subjects"], options = {"S": subject}, {}

    def reused():
        Path("study.json").write_text(json.dumps(study))
        result = compare(Study.load("study.json"), cells=Path("cells"), jobs=1, **options)
        return result["reused_cells"]

    install(1)
    base.save("base.json")
    imagery_edf(Path("a.edf"), trials=15, labels="LRF")
    Path("more.csv").write_text("time,label\n0.5,X\n")
    changes = {
        "nothing before": lambda: None,
        "the scenario's classes": lambda: base.but(classes=("L", "F")).save("base.json"),
        "the study's classes": lambda: study.update(classes=["R", "F"]),
        "the subject's classes": lambda: subject.update(classes=["F", "L"]),
        "the samples": lambda: imagery_edf(Path("a.edf"), trials=15, labels="LRF", effect=0.5),
        "a file of markers": lambda: Path("more.csv").write_text("time,label\n0.25,L\n"),
        "how the file is read": lambda: subject["reading"].update(encoding="cp1252"),
        "a box's code": lambda: install(2.5),
        "a shuffle": lambda: options.update(shuffle=1),
        "the shuffle's seed": lambda: options.update(shuffle=2),
    }
    for what, change in changes.items():
        change()
        assert reused() == 0, what
    assert reused() == 5  # One method needs no nested folds.


@pytest.mark.parametrize("name", ["motor-imagery", "p300-speller"])
def test_a_study_of_one_method_gives_the_score_of_an_evaluation(name):
    graph = Scenario.load(name).but(duration=150)
    graph = graph.with_setting("eeg", "background", 60)
    score = evaluate(Job(graph))
    (ranked,) = compare(Study(scenario=name), Job(graph), jobs=1)["ranking"]
    for figure in ("accuracy", "auc", "trials", "chance", "p_value"):
        assert ranked[figure] == pytest.approx(score[figure]), figure
    assert ranked["intervals"]["accuracy"] == pytest.approx(score["interval"])
    assert 0.5 < score["auc"] < 1


NAMES = ["C3", "Cz", "C4", "Pz", "CP3", "CP4"]
POWER = {"power": box("window_power", rate=10, log=True), "y": box("common_average")}
EPOCHS = ("eeg > cut", "cues.states > cut.states")
CUT = {"cut": box("state_epochs", duration=2.5)}
# Each chain's links up to `lda`, its boxes, and whether it depends on every channel of the source.
CHAINS = {
    "csp": (["eeg > x", "cues.states > x.states", "x > power", "power > lda"], box("csp"), True),
    "average": (["eeg > x", "x > power: C3 C4", "power > lda"], box("common_average"), True),
    "laplacian": (["eeg > x", "x > power: C3 C4", "power > lda"], box("laplacian"), True),
    "formula": (["eeg > x", "x > power", "power > lda"], box("formula", formula="x1; x3"), True),
    "matrix": (
        ["eeg > x", "x > power", "power > lda"],
        box("spatial_filter", matrix=[[1, 0, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0]]),
        True,
    ),
    "band power": (["eeg > x", "x > lda"], box("band_power"), True),
    "spectrum": (["eeg > x", "x.frames > lda.frames"], box("spectrum", highest=6, rate=2), True),
    "epochs": ([*EPOCHS, "cut.frames > x.frames", "x.frames > lda.frames"], box("variance"), True),
    "covariance": (
        [*EPOCHS, "cut.frames > x.frames", "x.frames > lda.frames"],
        box("covariance"),
        True,
    ),
    "renamed by place": (
        ["eeg > x", "x > power", "power > lda"],
        box("select_channels", names=list("abcdef")),
        True,
    ),
    "filtered by place": (
        ["eeg > x", "x > power: C3 C4", "power > lda"],
        box("iir_filter", channels=["1"]),
        True,
    ),
    "a reference": (
        ["eeg > x", "x > power: C3 C4", "power > lda"],
        box("rereference", channels=["Pz"]),
        False,
    ),
    "two orders": (
        [
            "eeg > x",
            "x > power: C3 C4",
            "eeg > y: CP3 C4 CP4 C3 Pz Cz",
            "y > power: Pz",
            "power > lda",
        ],
        box("common_average"),
        True,
    ),
    "a pick": (["eeg > x", "x > power: C3 C4", "power > lda"], box("iir_filter"), False),
    "a selection": (
        ["eeg > x", "x > power", "power > lda"],
        box("select_channels", channels=["C4", "C3"]),
        False,
    ),
}


@pytest.mark.parametrize("name", CHAINS)
def test_channels_may_come_in_any_order_and_only_those_behind_a_model_must_be_there(name):
    links, step, needs_all = CHAINS[name]
    others = {
        n: e for n, e in (POWER | CUT).items() if n in " ".join(links).replace(":", "").split()
    }
    graph = scenario(
        *("eeg > cues", "cues.states > lda.states", *links),
        **{"eeg": box("noise"), "cues": box("cue_schedule"), "x": step, "lda": box("lda")} | others,
    ).but(classes=("L", "R"))
    first, second = (
        mne.io.read_raw_edf(imagery_edf(Path(f"{n}.edf"), n, channels=NAMES), verbose="error")
        for n in (0, 1)
    )
    turned = second.copy().pick([NAMES[n] for n in (4, 2, 5, 0, 3, 1)])
    model = Model.from_bytes(train(Job(graph, (first,)), score=False).to_bytes())
    port, said = "lda.frames" if "lda.frames" in links[-1] else "lda.signal", []

    def decided(raw):
        return outputs_of(Job(graph, (raw,), model=model, report=said.append), [port])[port].values

    np.testing.assert_allclose(decided(turned), decided(second), atol=1e-9)
    assert (
        evaluate(Job(graph, (first, turned)))["auc"] == evaluate(Job(graph, (first, second)))["auc"]
    )
    fewer = second.copy().pick(NAMES[:5])
    if needs_all:
        with pytest.raises(
            InputError, match=r"missing: CP4|no channel .CP4|6 then, 5 now|row 1 has 6 weights"
        ):
            decided(fewer)
    else:
        np.testing.assert_allclose(decided(fewer), decided(second))
    assert said == []
