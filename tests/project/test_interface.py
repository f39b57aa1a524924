"""What has been released keeps working. `fixtures/interface.json` may only grow."""

from pathlib import Path

import interface
import numpy as np
import pytest
import released_plugin
from commands import as_json
from graphs import box, chain, pushed, scenario
from simulated import imagery_edf

from mindwire.runtime import Job, Model, Scenario, box_types, check, evaluate, outputs_of
from mindwire.runtime.testing import check_box

MODELS = sorted(Path(__file__).parents[1].glob("fixtures/version-*/models/*.mwmodel"))


def test_every_released_fact_still_holds():
    now = interface.current()
    lost = {
        name: sorted(set(facts) - now.get(name, set()))
        for name, facts in interface.released().items()
    }
    assert len(lost) > 200
    assert {name: facts for name, facts in lost.items() if facts} == {}


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_stored_model_is_not_stale_until_a_setting_changes(path):
    own = path.with_suffix(".json")
    graph, model = Scenario.load(own if own.exists() else path.stem), Model.load(path)
    assert [str(problem) for problem in check(graph, model)] == []
    changed = graph.with_setting("band", "order", 7)
    assert any("stale" in problem.message for problem in check(changed, model))


@pytest.fixture
def plugin(monkeypatch):
    for kind in released_plugin.BOXES:
        monkeypatch.setitem(box_types(), kind.name, kind)


@pytest.mark.parametrize(
    "name", ["Counter", "Gain", "Sum", "Peak", "Square", "Centre", "Nearest", "Lag"]
)
def test_released_boxes_keep_the_contract(name):
    check_box(getattr(released_plugin, f"Old{name}"))


def test_released_signal_boxes_compute(plugin):
    graph = chain(box("old_gain"), box("old_sum"), box("old_lag"), box("old_peak", window=0.02))
    values = pushed(graph, np.ones(15), 100).values[:, 0]
    assert values.tolist() == [0] * 10 + [2, 4, 6, 8, 10]


def test_released_learners_train_and_score(plugin, tmp_path):
    graph = scenario(
        *("eeg > cues", "eeg > power", "power > centre", "centre > decide", "decide > score"),
        *("cues.states > decide.states", "cues.states > score.states"),
        eeg=box("noise"),
        cues=box("cue_schedule"),
        power=box("window_power", rate=10, log=True),
        centre=box("old_centre"),
        decide=box("old_nearest"),
        score=box("old_score"),
    )
    score = evaluate(Job(graph, (imagery_edf(tmp_path / "a.edf"),), ("L", "R")))
    assert score["accuracy"] == 1 and len(score["folds"]) == 3


def test_released_devices_run(plugin):
    graph = scenario("eeg > out", eeg=box("old_headset"), out=box("old_sender"))
    events = outputs_of(Job(graph, duration=1), ["eeg.events"])["eeg.events"]
    assert (list(events.label), list(events.index)) == (["half"], [51])
    assert released_plugin.OldSender.sent == list(range(1, 101))
    graph = scenario("eeg > keys", eeg=box("old_counter"), keys=box("old_keys"))
    assert list(outputs_of(Job(graph, duration=1), ["keys.events"])["keys.events"].label) == ["key"]


def test_released_hooks_are_called(plugin):
    boxes = {"eeg": box("old_counter"), "out": box("old_hooks"), "view": box("old_view")}
    graph = scenario("eeg > out", "eeg > view", **boxes).but(duration=5)
    Path("s.json").write_text(graph.to_json())
    assert "rings a bell" in as_json("run", "s.json", status=2)["error"]
    result = as_json("run", "s.json", "--trust")
    assert result["samples"] == 50 and result["results"]["out"] == {"summary": "saw 50"}
    assert result["counts"] == {"out": {"rows": 50}}
    assert Job(graph).plan().nodes["out"].box.figures()[0].title == "Line"
