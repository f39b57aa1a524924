import numpy as np
import pytest
from commands import as_json, mindwire, table
from graphs import box, chain, link, play, scenario
from hypothesis import given, settings
from hypothesis import strategies as st

from mindwire.designer.document.grouping import grouped, ungrouped
from mindwire.runtime import Job, Pipeline, Scenario, check, evaluate
from mindwire.runtime.testing import assert_same

SCALE = scenario(
    "signal > times",
    "times > out",
    signal=box("group_input"),
    times=box("elementwise", formula="x * ${gain}"),
    out=box("group_output"),
).with_parameter("gain", 2)


def test_parameters_reach_boxes_and_groups_from_the_command_line():
    graph = chain(box("scale"), box("scale", gain="${total}"), box("clamp", highest="${total}"))
    graph = graph.with_box("eeg", box("ramp", rate="${rate}")).but(groups={"scale": SCALE})
    graph.with_parameter("total", 5).with_parameter("rate", 10).save("s.json")
    options = "run", "s.json", "--duration", 1, "--dump", "out.signal=a.csv"
    mindwire(*options)
    np.testing.assert_allclose(table("a.csv")[:, 2], np.minimum(np.arange(10), 5))
    mindwire(*options, "--set", "total=3", "--set", "rate=4", "--set", "b0.gain=4")
    np.testing.assert_allclose(table("a.csv")[:, 2], [0, 3, 3, 3])
    mindwire(*options, "--set", "b0/times.formula=x", "--set", "total=1")
    np.testing.assert_allclose(table("a.csv")[:, 2], np.arange(10) / 10)
    assert "Did you mean 'total'" in as_json(*options, "--set", "totl=1", status=2)["error"]
    assert "out.highest" in as_json(*options, "--set", "total=x", status=2)["error"]


def test_a_pipeline_takes_parameters_and_a_negative_one_keeps_its_sign():
    graph = chain(box("elementwise", formula="${k}^2 + x"), box("scale")).with_parameter("k", -3)
    graph = graph.but(groups={"scale": SCALE})
    with Pipeline(graph, rate=1, channels=["a"], outputs=["out.signal"]) as pipeline:
        assert pipeline.push([[1]])["out.signal"].values == 20
        pipeline.set("k", 1)
        pipeline.set("out.gain", -1)
        assert pipeline.push([[1]])["out.signal"].values == -2


def test_a_channel_that_does_not_enter_a_group_cannot_be_picked_in_it():
    inner = SCALE.but(links=(link("signal > times: CHAN2"), link("times > out")))
    graph = scenario("eeg > g: CHAN1", eeg=box("noise"), g=box("scale"))
    assert "picks CHAN2, which" in check(graph.but(groups={"scale": inner}))[0].message


def test_a_missing_parameter_is_named():
    problems = check(chain(box("clamp", highest="${top}")).with_parameter("tops", 1))
    assert "no parameter 'top'. Did you mean 'tops'?" in problems[0].message


def test_groups_that_contain_themselves_or_multiply_are_refused():
    inside = {"a": scenario(x=box("b")), "b": scenario(x=box("a"))}
    (problem, *_) = check(scenario(eeg=box("noise"), g=box("a")).but(groups=inside))
    assert problem.box == "g" and "'a' contains itself (a → b → a)" in problem.message
    tenfold = {
        f"g{n}": scenario(**{f"x{k}": box(f"g{n + 1}") for k in range(10)}) for n in range(9)
    }
    assert "5,000 boxes" in check(scenario(g=box("g0")).but(groups=tenfold))[0].message


DEMO = Scenario.load("motor-imagery")


@settings(max_examples=20)
@given(st.lists(st.sets(st.sampled_from(list(DEMO.boxes)), min_size=1), min_size=1, max_size=2))
def test_any_grouping_runs_the_same_and_can_be_undone(selections):
    graph, names, made = DEMO, {box: box for box in DEMO.boxes}, []
    for chosen in selections:
        boxes = {names[box].partition("/")[0] for box in chosen}
        graph, group, _ = grouped(graph, boxes, Job(graph).plan())
        names = {b: f"{group}/{n}" if n.partition("/")[0] in boxes else n for b, n in names.items()}
        made.append(group)
    graph = Scenario.from_json(graph.to_json())
    assert check(graph) == []
    before, after = play(DEMO, 300), play(graph, 300)
    assert_same(before, {s: after[names[s.split(".")[0]] + s[s.index(".") :]] for s in before})
    for group in reversed(made):
        graph = ungrouped(graph, group)[0]
    assert not graph.groups and graph.windows == DEMO.windows
    assert_same(before, play(graph, 300))


def test_a_group_that_learns_is_refitted_like_any_box():
    graph = grouped(DEMO, {"band", "csp", "power", "lda"}, Job(DEMO).plan())[0]
    plain, within = (evaluate(Job(each, duration=80)) for each in (DEMO, graph))
    assert within["auc"] == pytest.approx(plain["auc"]) and plain["trials"] > 5
