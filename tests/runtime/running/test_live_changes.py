"""A change during a run lands on one sample, and the model is held to it."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from commands import as_json
from graphs import box, scenario
from hypothesis import given
from hypothesis import strategies as st
from simulated import imagery_edf

from mindwire.runtime import (
    Description,
    Driver,
    Feed,
    InputError,
    Job,
    Model,
    Pipeline,
    Scenario,
    check,
    evaluate,
    join,
    train,
)
from mindwire.runtime.box.box import Context
from mindwire.runtime.engine.engine import Engine
from mindwire.runtime.engine.live_settings import change_setting
from mindwire.runtime.engine.model_check import STALE
from mindwire.runtime.engine.plan import make_plan
from mindwire.runtime.jobs.job import is_simulated
from mindwire.runtime.running.run import Run

SAMPLES = 600
DEMO = Scenario.load("motor-imagery").but(classes=("L", "R"))


def with_lagging_markers(lateness, size, changes):
    """The output of boxes that wait for a device's markers, with gains changed at these indices."""
    graph = scenario(
        *("eeg > switch", "eeg.events > switch.switch", "switch.out1 > gain", "gain > out"),
        eeg=box("lsl_source", lateness=lateness),
        switch=box("stream_switch", start_on_first=True),
        gain=box("multiplier"),
        out=box("iir_filter", bands=[[1, 20]], rate=25, resampling="antialias"),
    )
    feed = Feed(Driver(), stall=1)
    feed.begin(Description(Fraction(100), ("C3",), ("µV",)))
    feed.intake.add(np.arange(1.0, SAMPLES + 1)[:, None])
    engine, parts = Engine(make_plan(graph, Context(feeds={"eeg": feed})).verified()), []
    engine.taps.append(
        lambda: parts.append([engine.streams[f"{b}.signal"] for b in ("gain", "out")])
    )
    engine.start()
    for number, stop in enumerate([*changes, SAMPLES], 2):
        while engine.position < stop:
            engine.advance(min(size, stop - engine.position))
        if stop < SAMPLES:
            change_setting(engine, "gain", "factors", [number])
            change_setting(engine, "out", "order", number)
    engine.finish()
    return [join(each) for each in zip(*parts, strict=True)]


@given(
    st.sampled_from([0.01, 0.1, 0.75]),
    st.integers(1, 200),
    st.lists(st.integers(0, SAMPLES - 1), max_size=4).map(sorted),
)
def test_a_change_lands_on_the_next_sample_however_late_markers_are(lateness, size, changes):
    gain, filtered = with_lagging_markers(lateness, size, changes)
    index = np.arange(1, SAMPLES + 1)
    assert gain.values[:, 0].tolist() == (index * (1 + np.searchsorted(changes, index))).tolist()
    np.testing.assert_allclose(filtered.values, with_lagging_markers(0, 50, changes)[1].values)


def test_a_change_before_a_learner_stales_its_model_and_a_later_one_does_not():
    model = train(Job(DEMO, (imagery_edf(Path("a.edf")),)), score=False)
    graph = DEMO.add("gain", "multiplier").link("lda", "gain")
    options = {"rate": 100, "channels": model.boxes["csp"].channels, "outputs": ["gain.signal"]}
    with pytest.warns(UserWarning, match="only 4 filters"):
        pipeline = Pipeline(graph, model=model, **options)
    with pipeline, pytest.warns(UserWarning) as heard:
        pipeline.set("gain.factors", [2])
        pipeline.set("band.bands", DEMO.boxes["band"].settings["bands"])
        assert not heard
        pipeline.set("band.bands", [[1, 3]])
    assert [str(each.message) for each in heard] == [f"csp: {STALE}", f"lda: {STALE}"]


def calibrated(job, change=lambda run: None):
    models = []
    with Run(job, calibrate=True, on_model=models.append) as run:
        run.start()
        while run.engine.position < 6000:
            run.advance(500)
        change(run)
        while not models:
            run.advance(500)
    return models[0]


def test_a_change_during_calibration_gives_the_model_of_the_new_setting():
    recording, said = (imagery_edf(Path("a.edf"), trials=26),), []
    narrow = DEMO.with_setting("band", "bands", [[10, 14]])
    job = Job(DEMO, recording, report=said.append)
    changed = calibrated(job, lambda run: run.set("band", "bands", [[10, 14]]))
    expected = calibrated(Job(narrow, recording)).boxes["lda"]
    np.testing.assert_allclose(*(b.parameters["weights"] for b in (changed.boxes["lda"], expected)))
    assert changed.boxes["lda"].digest == expected.digest and STALE not in str(said)


def test_a_model_knows_the_run_that_it_was_calibrated_on():
    graph = Scenario.load("motor-imagery").add("rec", "recorder", path="r.xdf").link("eeg", "rec")
    graph = graph.link("cues.events", "rec.events").with_setting("eeg", "suppression", 0)
    model = Model.from_bytes(calibrated(Job(graph)).to_bytes())
    said = []
    assert evaluate(Job(graph, (Path("r.xdf"),), model=model, report=said.append))["accuracy"] > 0.8
    assert "was trained on r.xdf" in str(said)
    # The simulation does not repeat that run either.
    assert evaluate(Job(graph, model=model, duration=125))["accuracy"] < 0.8
    assert check(graph, model) == []


def test_a_simulation_s_model_never_replaces_a_person_s():
    DEMO.but(model="me.mwmodel", duration=60).save("my.json")
    as_json("train", "my.json", "--input", imagery_edf(Path("me.edf")))
    before = Path("me.mwmodel").read_bytes()
    assert "model of a person" in as_json("train", "my.json", status=2)["error"]
    options = "--calibrate", "--model", "me.mwmodel", "--duration", 200
    assert "model of a person" in as_json("run", "my.json", *options, status=2)["error"]
    simulated = train(Job(DEMO, duration=60), score=False)
    with pytest.raises(InputError, match="model of a person"):
        simulated.save("me.mwmodel")
    assert Path("me.mwmodel").read_bytes() == before
    for model in (simulated, simulated, Model.from_bytes(before)):
        model.save("other.mwmodel")
    assert not Model.load("other.mwmodel").simulated


def test_a_replay_is_calibrated_on_the_rows_that_the_run_had():
    def weights(until):
        models, job = [], Job(DEMO, (imagery_edf(Path("a.edf")),))
        with Run(job, calibrate=True, on_model=models.append) as run:
            run.start()
            while run.engine.position < until[0]:
                run.advance(until[0] - run.engine.position)
            run.train_now(*until[1:])
            run.advance(1)
        return models[0].boxes["lda"].parameters["weights"]

    np.testing.assert_allclose(weights([4450, 4430]), weights([4430]))
    assert not np.allclose(weights([4450]), weights([4430]))


def test_a_synthetic_board_counts_as_simulated():
    plans = (Job(scenario(eeg=box("brainflow_source", board=b))).plan() for b in ("synthetic", "x"))
    assert [is_simulated(plan) for plan in plans] == [True, False]
