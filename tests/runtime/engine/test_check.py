import pytest
from graphs import box, chain, play, scenario

from mindwire.runtime import BoxEntry, Scenario, ScenarioError, check
from mindwire.runtime.engine.plan import make_plan
from mindwire.runtime.scenario.scenario import shipped_scenarios


@pytest.mark.parametrize("name", shipped_scenarios())
def test_shipped_scenarios_have_no_problem(name):
    assert [problem for problem in check(Scenario.load(name)) if problem.level != "info"] == []


def test_every_problem_is_reported_at_once_by_box():
    graph = scenario(
        "eeg > typo",
        "typo > setting",
        "setting > picky: CHAN1 Oz",
        "picky > high",
        "eeg > cues",
        "cues.events > kind",
        "eeg > a",
        "a > b",
        "b > a",
        eeg=box("noise", rate=100),
        typo=box("iir_fliter"),
        setting=box("window_power", windw=2),
        picky=box("merge"),
        high=box("iir_filter", bands=[[8, 60]]),
        cues=box("cue_schedule"),
        kind=box("merge"),
        a=box("merge"),
        b=box("merge"),
        alone=box("envelope"),
    )
    found = {problem.box: str(problem) for problem in check(graph)}
    assert "Did you mean 'iir_filter'?" in found.pop("typo")
    assert "setting.windw" in found["setting"] and "Did you mean 'window'?" in found.pop("setting")
    assert "no channel 'Oz'" in found.pop("picky")
    assert "Nyquist frequency, 50 Hz" in found.pop("high")
    assert "gives events, but this port takes a signal" in found.pop("kind")
    assert "not linked" in found.pop("alone")
    assert "no Delay" in found.popitem()[1]
    assert found == {}
    with pytest.raises(ScenarioError, match="7 problems"):
        make_plan(graph).verified()


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (box("iir_filter", order="many"), "out.order: should be a valid integer, not 'many'"),
        (box("iir_filter", bands=[8, 13]), "out.bands: item"),
        (box("iir_filter", bands=[[13, 8]]), "below its high edge"),
        (box("merge", rate=0), "out.rate: a rate must be above 0"),
        (box("window_power", window=0.0001), "holds no sample"),
        (box("spatial_filter"), "out.matrix: needs a value"),
        (box("spatial_filter", matrix=[[1, 2]]), "2 weights, but the signal has 8 channels"),
        (box("select_channels", names=["a"]), "1 names for 8 channels"),
        (box("csp"), "Link a box from the States category"),
        (box("teleporter"), "no box type 'teleporter'"),
    ],
)
def test_one_fault_gives_one_message(entry, words):
    (problem,) = check(chain(entry))
    assert words in str(problem)


def test_links_to_things_that_do_not_exist():
    boxes = {"eeg": box("noise"), "out": box("merge")}
    assert "Did you mean 'eeg'?" in str(check(scenario("eg > out", **boxes))[0])
    assert "Did you mean 'signal'?" in str(check(scenario("eeg.sginal > out", **boxes))[0])
    (problem,) = check(scenario("eeg > out.sginal", **boxes))
    assert "no input 'sginal'" in str(problem)


def test_a_plain_signal_is_not_states():
    graph = scenario("eeg > out", "eeg > out.states", eeg=box("noise"), out=box("csp"))
    assert "takes states" in check(graph)[0].message


def test_a_misspelt_key_is_not_passed_over():
    graph = chain(BoxEntry(type="iir_filter", setings={"order": 2}))
    assert "Did you mean 'settings'?" in check(graph)[0].message


def test_channel_names_match_despite_case_and_padding():
    graph = scenario(
        "eeg > named",
        "named > out: c3 C4 FP1",
        eeg=box("noise", channels=3),
        named=box("select_channels", names=["EEG Fp1-Ref", "C3..", "EEG C4"]),
        out=box("merge"),
    )
    streams = play(graph, 5)
    assert (streams["out.signal"].values == streams["eeg.signal"].values[:, [1, 2, 0]]).all()


def test_order_comes_from_the_links_alone():
    graph = chain(box("multiplier", factors=[2]), box("multiplier", factors=[3]))
    streams = play(graph.but(boxes=dict(reversed(graph.boxes.items()))), 5)
    assert streams["out.signal"].values == pytest.approx(6 * streams["eeg.signal"].values)


def test_a_bypassed_box_passes_its_input_on():
    streams = play(chain(box("iir_filter", order="wrong").but(bypass=True), box("merge")), 5)
    assert (streams["out.signal"].values == streams["eeg.signal"].values).all()
