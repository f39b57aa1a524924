"""Yesterday's model, on a simulated day when one side's electrodes give three times as much."""

from dataclasses import replace
from pathlib import Path

import edfio
import pytest
from commands import as_json, mindwire
from graphs import box, link
from simulated import imagery_edf

from mindwire.runtime import InputError, Job, Model, Scenario, evaluate, train

CLASSES = ("L", "R")


def second_day(seed, trials):
    edf = edfio.read_edf(imagery_edf(Path(f"today-{seed}.edf"), seed, trials), lazy_load_data=False)
    edf.signals[0].update_data(3 * edf.signals[0].data)
    edf.write(path := Path(f"louder-{seed}.edf"))
    return path


def yesterday(scenario):
    return train(Job(scenario, (imagery_edf(Path("old.edf"), trials=20),), CLASSES), score=False)


def accuracy(scenario, model):
    return evaluate(Job(scenario, (second_day(2, 20),), CLASSES, model))["accuracy"]


def test_a_few_new_trials_mend_a_model():
    scenario = Scenario.load("motor-imagery")
    old = yesterday(scenario)
    old.save("old.mwmodel")
    assert accuracy(scenario, old) < 0.7
    few = "--input", second_day(1, 6), "--classes", "L,R", "--top-up", "old.mwmodel"
    mindwire("train", "motor-imagery", *few, "--model", "new.mwmodel")
    new = Model.load("new.mwmodel")
    assert accuracy(scenario, new) > 0.9 and len(new.recordings) == 2
    assert (new.boxes["csp"].parameters["filters"] == old.boxes["csp"].parameters["filters"]).all()


def test_re_centring_keeps_a_csp_model_right_with_no_new_trials():
    plain = Scenario.load("motor-imagery").with_box("centre", box("recentre"))
    kept = [each for each in plain.links if each.target != "csp.signal"]
    scenario = plain.but(links=(*kept, link("band > centre"), link("centre > csp")))
    said = []
    job = Job(scenario, (second_day(2, 20),), CLASSES, yesterday(scenario), report=said.append)
    assert evaluate(job)["accuracy"] > 0.9
    assert [each for each in said if "unlike" in each.message] == []


def test_a_run_tops_up_and_its_replay_does_the_same():
    few = "--set", "cues.trials=2", "--duration", "40"
    mindwire("run", "hand-imagery", *few, "--calibrate", "--model", "old.mwmodel")
    dump = "--dump", "classifier.probabilities=p.csv"
    ran = as_json(
        "run", "hand-imagery", *few, "--top-up", "old.mwmodel", "--record", "--out", "a", *dump
    )
    mindwire("run", Path(ran["recording"]).with_name("scenario.json"), "--out", "b", *dump)
    live, replayed = (Path(f"{each}/p.csv").read_text().splitlines()[-1] for each in "ab")
    assert float(live.split(",")[-1]) == pytest.approx(float(replayed.split(",")[-1]), abs=1e-4)
    assert "now live" in Path(ran["log"]).read_text()


def test_there_must_be_a_model_to_top_up():
    with pytest.raises(InputError, match="no model to top up"):
        train(replace(Job(Scenario.load("motor-imagery")), top_up=True))


def test_topping_up_hides_neither_a_stale_model_nor_a_simulated_one():
    scenario = Scenario.load("motor-imagery")
    old, today = replace(yesterday(scenario), simulated=True), (second_day(1, 6),)
    for bands, stale in ([[8, 30]], False), ([[15, 25]], True):
        changed = scenario.with_setting("band", "bands", bands)
        new = train(Job(changed, today, CLASSES, old, top_up=True), score=False)
        problems = Job(changed, today, CLASSES, new).plan().problems
        assert any("stale" in each.message for each in problems) == stale
        assert new.simulated


def test_a_top_up_is_not_called_good_by_a_recording_that_the_model_has_learned():
    scenario = Scenario.load("motor-imagery")
    job = Job(scenario, (Path("old.edf"),), CLASSES, yesterday(scenario), top_up=True)
    score = train(job).score
    assert score["seen_in_training"] and not score["usable"]
