import shutil

import numpy as np
import pytest
from extra_boxes import Pairs
from graphs import box, link, scenario
from simulated import imagery_edf

from mindwire.boxes.formats.recordings import open_recording
from mindwire.boxes.formats.recordings.export import export
from mindwire.runtime import (
    TRAINING_STATES,
    Input,
    InputError,
    Job,
    Kind,
    Model,
    Scenario,
    SignalBox,
    Trainable,
    box_types,
    evaluate,
    train,
)
from mindwire.runtime.engine.model_check import STALE
from mindwire.runtime.engine.packing import pack, unpack
from mindwire.runtime.running.run import Run

DEMO = Scenario.load("motor-imagery")


def job(*paths, graph=DEMO, classes=("L", "R"), **more):
    return Job(graph, tuple(paths), classes, **more)


@pytest.fixture
def runs(tmp_path):
    return [imagery_edf(tmp_path / f"run{seed}.edf", seed) for seed in range(3)]


@pytest.fixture
def spy(monkeypatch):
    """A trainable box whose rows are their own indices, and the examples of each of its fits."""
    fits = []

    class Stamp(SignalBox):
        def process(self, signal):
            stamped = signal.take(slice(None), signal.until)
            stamped.values = signal.index[:, None] + 0 * signal.values
            return stamped

    class Spy(Trainable, SignalBox):
        inputs = {**SignalBox.inputs, "states": TRAINING_STATES}
        supervised = False

        def fit(self, examples):
            fits.append(examples)
            return {}

        def load(self, parameters):
            pass

    class FrameSpy(Trainable):
        inputs = {"frames": Input(Kind.FRAMES)}
        fit, load = Spy.fit, Spy.load

    for kind in (Stamp, Spy, FrameSpy, Pairs):
        monkeypatch.setitem(box_types(), kind.name, kind)
    return fits


def spied(*links):
    return scenario(
        "eeg > cues",
        "eeg > power",
        "power > stamp",
        "stamp > spy",
        "power > lda",
        "cues > lda.states",
        *links,
        eeg=box("noise"),
        cues=box("cue_schedule"),
        power=box("window_power", rate=10),
        stamp=box("stamp"),
        spy=box("spy"),
        lda=box("lda"),
    )


def test_training_rows_lie_wholly_inside_their_trial(runs, spy):
    train(job(runs[0], graph=spied("cues > spy.states")), score=False)
    (examples,) = spy
    # A cue at 1 s has index 101; its trial is 151 to 450, and a window is 100 samples long.
    expected = [n + 500 * trial for trial in range(12) for n in range(250, 451, 10)]
    assert examples.values[:, 0].tolist() == expected
    assert examples.trials.tolist() == [trial for trial in range(1, 13) for _ in range(21)]


def test_folds_of_one_recording_are_whole_trials_and_each_is_left_out_once(runs, spy):
    score = evaluate(job(runs[0], graph=spied("cues > spy.states")))
    left_out = [sorted(set(range(1, 13)) - set(examples.trials.tolist())) for examples in spy]
    assert left_out == [[1, 2, 3], [4, 5, 6], [7, 8], [9, 10], [11, 12]]
    assert all(set(np.unique(e.trials, return_counts=True)[1]) == {21} for e in spy)
    assert [fold["trials"] for fold in score["folds"]] == [3, 3, 2, 2, 2]


def test_a_box_without_states_sees_neither_the_tested_block_nor_unfilled_windows(runs, spy):
    evaluate(job(runs[0], graph=spied()))
    index = spy[1].values[:, 0]  # Trials 4 to 6 are left out: from 1651 up to 3151.
    assert index.min() == 100
    assert not np.any((index >= 1651) & (index - 99 <= 3150))
    assert {1650, 3250} <= set(index)


def test_work_upstream_is_done_once_and_each_fold_is_refitted(runs, spy, monkeypatch):
    rows, kind = [], box_types()["window_power"]
    reduce = kind.reduce
    monkeypatch.setattr(kind, "reduce", lambda s, w: rows.append(len(w)) or reduce(s, w))
    evaluate(job(*runs, graph=spied("cues > spy.states")))
    assert sum(rows) == 3 * 620
    assert [len(set(examples.trials)) for examples in spy] == [24, 24, 24]


def test_frames_bring_their_own_classes(runs, spy):
    boxes = {"eeg": "noise", "cues": "cue_schedule", "pairs": "pairs", "spy": "frame_spy"}
    links = "eeg > cues", "eeg > pairs", "cues > pairs.states", "pairs.frames > spy.frames"
    train(job(runs[0], graph=scenario(*links, **{k: box(v) for k, v in boxes.items()})))
    assert spy[0].values.shape == (12 * 150, 2, 4)
    assert np.bincount(spy[0].labels).tolist() == [900, 900]


def test_a_planted_effect_is_found_and_its_absence_is_chance(tmp_path, runs):
    assert evaluate(job(*runs))["accuracy"] == 1
    channels = [f"E{n}" for n in range(32)]
    empty = [
        imagery_edf(tmp_path / f"{n}.edf", n, 30, channels=channels, effect=1) for n in range(8)
    ]
    assert np.mean([evaluate(job(path))["accuracy"] for path in empty]) == pytest.approx(
        0.5, abs=0.1
    )


def test_three_classes(tmp_path):
    path = imagery_edf(tmp_path / "a.edf", trials=24, channels=list("abcdef"), labels="LRF")
    graph = DEMO.with_setting("cues", "classes", [{"name": name} for name in "LRF"])
    score = evaluate(job(path, graph=graph, classes=None))
    assert score["confusion"] == (8 * np.eye(3)).tolist()
    assert score["chance"] == pytest.approx(1 / 3)


def test_a_classifier_is_scored_without_a_score_box(runs):
    bare = DEMO.only(DEMO.boxes.keys() - {"score", "cue"})
    assert evaluate(job(*runs, graph=bare)) == evaluate(job(*runs))


def test_a_copy_of_a_recording_is_not_a_second_fold(tmp_path, runs):
    with pytest.raises(InputError, match="same recording"):
        evaluate(job(runs[0], shutil.copy(runs[0], tmp_path / "copy.edf")))


def test_testing_on_the_training_data_is_flagged(runs):
    model, said = train(job(*runs[:2])), []
    evaluate(job(runs[2], model=model, report=said.append))
    assert not any("too high" in problem.message for problem in said)
    evaluate(job(runs[0], model=model, report=said.append))
    assert any("trained on run0.edf" in problem.message for problem in said)


def test_a_model_notices_what_has_changed(tmp_path, runs):
    model = Model.from_bytes(train(job(runs[0])).to_bytes())

    def said(graph=DEMO, path=runs[1]):
        problems = job(path, graph=graph, model=model).plan().problems
        return {p.box: p.message for p in problems if p.setting is None}

    assert said() == said(DEMO.with_setting("bars", "limits", [0, 2])) == {}
    assert said(DEMO.with_setting("band", "order", 2)) == {"csp": STALE, "lda": STALE}
    assert said(DEMO.with_setting("power", "window", 2)) == {"lda": STALE}
    assert "other settings" in said(DEMO.with_setting("csp", "filters", 2))["csp"]
    assert "at 100 Hz" in said(path=imagery_edf(tmp_path / "fast.edf", rate=200))["csp"]
    other = imagery_edf(tmp_path / "other.edf", channels=["C3", "Cz", "C4", "Oz"])
    assert "missing: Pz; new: Oz" in said(path=other)["csp"]


def test_a_damaged_model_is_refused(runs):
    content = train(job(runs[0]), score=False).to_bytes()
    flipped = content[:-50] + bytes([content[-50] ^ 1]) + content[-49:]
    for damaged in (content[:-1], content[:40], flipped):
        with pytest.raises(InputError, match="damaged"):
            Model.from_bytes(damaged)
    with pytest.raises(InputError, match="newer"):
        Model.from_bytes(pack({**unpack(content), "version": 9}))
    with pytest.raises(InputError, match="not a Mindwire model"):
        Model.from_bytes(b"\x80\x04pickle")


@pytest.mark.parametrize("chunk", [33, 5000])
def test_a_run_calibrates_then_goes_live_on_trials_that_it_has_not_seen(tmp_path, chunk):
    path, models = imagery_edf(tmp_path / "long.edf", trials=26), []
    with Run(job(path), calibrate=True, on_model=models.append) as run:
        run.start()
        while not run.done:
            run.advance(chunk)
        run.finish()
    assert models[0].score["trials"] == 20
    assert run.results()["score"]["trials"] == run.results()["score"]["correct"] == 6


def test_real_subjects_score_as_the_references_do(data):
    def accuracy(subject, *runs):
        paths = [data / f"motor-imagery/eegmmidb/S00{subject}R{run:02}.edf" for run in runs]
        return evaluate(job(*paths, classes=("T1", "T2")))["accuracy"]

    assert accuracy(1, 4, 8, 12) == pytest.approx(0.71, abs=0.07)
    assert accuracy(3, 4, 8, 12) < 0.65


def test_training_too_early_leaves_the_calibration_going(tmp_path):
    models = []
    with Run(
        job(imagery_edf(tmp_path / "a.edf", trials=22)),
        calibrate=True,
        paced=True,
        on_model=models.append,
    ) as run:
        run.start()
        run.advance(200)
        run.train_now()
        while not run.done:
            if run.calibration and run.calibration.fitting:
                run.calibration.fitting.exception()
            run.advance(100)
    assert models[0].score["trials"] == 20


def test_a_copy_in_another_format_is_still_the_same_recording(tmp_path, runs):
    export(open_recording(runs[0]), tmp_path / "copy.set")
    for model in (None, train(job(runs[1]), score=False)):
        with pytest.raises(InputError, match="same recording"):
            evaluate(job(runs[0], tmp_path / "copy.set", model=model))


def test_a_delay_keeps_rows_that_reach_outside_their_trial_out_of_training(runs, spy):
    graph = spied("cues > spy.states").with_box("late", box("delay", delay=0.5))
    links = [each for each in graph.links if each.target != "stamp.signal"]
    train(
        job(runs[0], graph=graph.but(links=(*links, link("power > late"), link("late > stamp")))),
        score=False,
    )
    assert spy[0].values.min() == 300


def test_other_channels_are_noticed_behind_a_matrix(tmp_path, runs):
    graph = DEMO.with_box("band", box("spatial_filter", matrix=np.eye(4).tolist())).but(controls=())
    other = imagery_edf(tmp_path / "other.edf", channels=["O1", "O2", "P3", "P4"])
    (problem,) = job(other, graph=graph, model=train(job(runs[0], graph=graph))).plan().errors
    assert "other channels" in problem.message
