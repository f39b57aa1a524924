import itertools
from collections import Counter, deque
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from graphs import box, play, pushed, scenario
from hypothesis import given
from hypothesis import strategies as st
from pyriemann.estimation import XdawnCovariances
from pyriemann.spatialfilters import Xdawn
from spellers import picks_for, quick, recorded

from mindwire.boxes.bases.presentation import UNSEEN, Flash, Presentation
from mindwire.boxes.bases.speller_layouts import flash_order
from mindwire.boxes.classifiers.lda import block_toeplitz
from mindwire.boxes.formats.reports.score import details
from mindwire.boxes.selection.judge import Attempt, Rule, SpellerJudge
from mindwire.cli.headless import run_headless
from mindwire.runtime import (
    Clock,
    EventsSpec,
    Examples,
    InputError,
    Job,
    Mark,
    Scenario,
    evaluate,
    train,
)
from mindwire.runtime.acquisition.sample_clock import SampleClock, now
from mindwire.runtime.engine.plan import make_plan
from mindwire.runtime.testing import assert_same

SPELLER = Scenario.load("p300-speller")


@given(st.integers(2, 14), st.integers(0, 999))
def test_each_round_flashes_every_group_and_none_twice_running(groups, seed):
    order = list(itertools.islice(flash_order(groups, np.random.default_rng(seed)), 20 * groups))
    assert all(np.diff(order)) and np.all(np.sort(np.reshape(order, (20, -1))) == range(groups))


def test_copy_spelling_keeps_its_timing_and_waits_while_the_signal_is_missing():
    graph = scenario(
        "eeg > out", eeg=box("noise"), out=box("flash_sequencer", text="h4", always_ask=True)
    )
    samples = np.ones(4900)
    flashes = pushed(graph, samples, 100, "out.flashes")
    assert flashes.index[0] == 501 and set(np.diff(flashes.index[:60])) == {30}
    assert set(flashes.label[:60][flashes.value[:60] == 1]) == {"G H I J K L", "B H N T Z 5"}
    assert len(flashes) == 120 and flashes.value.sum() == 20
    samples[1000:1100] = np.nan
    later = pushed(graph, samples, 100, "out.flashes", 7).index
    np.testing.assert_array_equal(
        later, (flashes.index + 100 * (flashes.index > 1000))[: len(later)]
    )


def test_a_flash_is_placed_where_it_was_shown_and_holds_the_stream_back_no_longer_than_needed():
    clock, marks, counts = SampleClock(1000), deque(), Counter()
    clock.observe(0, began := now() + 100)
    shown = Presentation(marks, 1000, 100, lambda what, n: counts.update({what: n}))
    dues = [shown.ask(Flash(at, "A", 1, 1), clock, 0.3) for at in (1000, 1300)]
    assert np.subtract(dues, began) == pytest.approx([1.2, 1.5])
    assert not shown.advance(1100, 0.03) and shown.until == 1100
    assert not shown.advance(1230, 0.03) and 1170 < shown.until < 1200
    marks.append(Mark(began + 1.2071, "1000"))
    assert [flash.at for flash in shown.advance(1240, 0.03)] == [1237] and shown.until == 1240
    assert not shown.advance(1700, 0.03) and shown.until == 1600
    assert not shown.advance(2600, 0.03) and +counts == {UNSEEN: 1}


def test_beliefs_are_bayes_rule():
    grid = ("A", "B"), ("C", "D")
    screen = EventsSpec(
        Clock("eeg", Fraction(1)), ("flash A B", "flash C D", "flash A C", "flash B D"), grid=grid
    )
    attempt = Attempt(1, None, groups=[0, 1, 2, 3, 3], odds=list(np.log([4, 0.5, 0.25, 3, 2])))
    weights = np.array([0.2 * 4 * 0.25, 0.2 * 4 * 6, 0.2 * 0.5 * 0.25, 0.2 * 0.5 * 6, 0.2])
    beliefs = SpellerJudge(screen, 1, Rule(None, None, 0.2, False)).beliefs(attempt)
    np.testing.assert_allclose(np.exp(beliefs), weights / weights.sum())


def test_xdawn_is_pyriemann_s():
    random, labels = np.random.default_rng(0), np.arange(200) % 2
    epochs = (
        random.standard_normal((200, 16, 200)) + random.standard_normal((2, 16, 200))[labels] / 3
    )
    examples = Examples(epochs, labels, np.arange(200), ("other", "target"))
    for kind, theirs in (("xdawn", Xdawn(4)), ("xdawn_covariances", XdawnCovariances(4))):
        graph = SPELLER.with_box("xdawn", box(kind, shrinkage=1e-9))
        node = make_plan(graph).nodes["xdawn"]
        node.learn(node.box.fit(examples))
        found, wanted = node.box.transform(epochs)[0], theirs.fit_transform(epochs, labels)[0]
        if kind == "xdawn":
            found, wanted = np.cov(found), np.cov(wanted)
        # Filters are fixed only up to their sign and size.
        found, wanted = (
            abs(c) / np.sqrt(np.outer(np.diag(c), np.diag(c))) for c in (found, wanted)
        )
        np.testing.assert_allclose(found, wanted, atol=1e-6)


def test_block_toeplitz_is_the_biased_autocovariance():
    epochs = np.random.default_rng(0).standard_normal((9, 2, 5))
    flat = epochs.reshape(9, -1)
    found = block_toeplitz(flat.T @ flat, 2).reshape(2, 5, 2, 5)
    assert found[0, 1, 1, 3] == pytest.approx(np.sum(epochs[:, 0, :-2] * epochs[:, 1, 2:]) / 5)
    assert found[1, 4, 0, 1] == pytest.approx(np.sum(epochs[:, 1, 3:] * epochs[:, 0, :-3]) / 5)


def test_calibration_takes_back_confidence_that_is_only_overfitting():
    graph = scenario(
        "eeg > cues",
        "eeg > lda",
        "cues > lda.states",
        eeg=box("noise", rate=2, channels=60),
        cues=box("cue_schedule"),
        lda=box("lda", shrinkage=0.01),
    )
    doubts = []
    for each in (graph, graph.with_setting("lda", "calibrate", True)):
        model = train(Job(each, duration=120), score=False)
        doubts.append(np.abs(play(each, 400, model=model)["lda.probabilities"].values - 0.5).mean())
    assert doubts[0] > 0.3 and doubts[1] < 0.1


@pytest.mark.parametrize("name", ["p300-speller", "p300-classic"])
def test_the_closed_loop_calibrates_spells_and_replays(name):
    graph = recorded(quick(name, "HI", repetitions=6))
    text = run_headless(Job(graph, duration=70), calibrate=True)["results"]["evidence"]["text"]
    # The classic chain always chooses, even when the subject has stopped attending.
    assert text == "HI" if name == "p300-speller" else text.startswith("HI")
    again = run_headless(Job(graph, (Path("run.xdf").absolute(),)), calibrate=True)
    assert again["results"]["evidence"]["text"] == text


def test_chunking_does_not_change_a_closed_loop():
    graph = quick("p300-speller", "HI", always_ask=True)
    model = train(Job(graph), score=False)
    whole = play(graph, 3000, model=model)
    assert list(whole["evidence.choices"].label[:2]) == ["A", "I"]
    assert_same(whole, play(graph, 3000, [3, 0, 17], model))


def write_bci2000(path, rows, columns, text, seed):
    """A simulated speller run at 100 Hz, in a matrix of numbered cells."""
    random, states = np.random.default_rng(seed), [np.zeros((100, 3))]
    for cell in text:
        hits = cell // columns + 1, rows + cell % columns + 1
        for code in np.concatenate([random.permutation(rows + columns) + 1 for _ in range(4)]):
            states += [np.tile([code, code in hits, 2], (10, 1)), np.tile([0, 0, 2], (10, 1))]
        states.append(np.tile([0, 0, 3], (300, 1)))
    states = np.concatenate(states)
    signal = random.normal(0, 10, (len(states), 3)) + 15 * np.roll(states[:, 1:2], 30) * [1, 0, 1]
    cells = " ".join(f"k{n} k{n} 1" for n in range(rows * columns))
    lines = [
        "BCI2000V= 1.1 HeaderLen= 2000 SourceCh= 3 StatevectorLen= 3 DataFormat= float32",
        "[ State Vector Definition ]",
        *(
            f"{n} 8 0 {at} 0"
            for at, n in enumerate(["StimulusCode", "StimulusType", "PhaseInSequence"])
        ),
        "[ Parameter Definition ]",
        "Source int SamplingRate= 100Hz",
        "Source floatlist SourceChGain= 3 1 1 1",
        f"Application intlist NumMatrixRows= 1 {rows}",
        f"Application intlist NumMatrixColumns= 1 {columns}",
        f"Application matrix TargetDefinitions= {rows * columns} 3 {cells}",
    ]
    records = np.zeros(len(states), [("signal", "<f4", 3), ("states", "u1", 3)])
    records["signal"], records["states"] = signal, states
    path.write_bytes("\r\n".join([*lines, ""]).encode().ljust(2000) + records.tobytes())
    return path


@pytest.mark.parametrize(("rows", "columns"), [(3, 5), (9, 8), (1, 4)])
def test_any_matrix_is_taken_from_a_bci2000_file(rows, columns):
    text = [0, rows * columns - 1, 2, 1, 3, rows * columns // 2]
    score = evaluate(Job(SPELLER, (write_bci2000(Path("a.dat"), rows, columns, text, 0),)))
    assert score["targets"] == [f"k{n}" for n in text] and score["chance"] == 1 / (rows * columns)
    assert len(score["folds"]) == 6 and score["characters"]["4"] == 1


def test_real_bci2000_runs(data):
    score = evaluate(Job(SPELLER, tuple(sorted(data.glob("p300/bci2000-speller/*.dat")))))
    assert "".join(score["choices"]) == "T3OF6MK?" and score["auc"] > 0.875
    assert score["characters"]["5"] == 1 and score["stopping"]["flashes"] <= 60


def test_the_score_says_how_often_nothing_was_chosen():
    score = {"auc": 0.8, "method": "", "simulated": False, "unjudged": 0}
    assert len(details(score | {"choices": ["A", "B"]})) == 1
    assert (
        "In 1 of 2 trials it chose nothing" in details(score | {"choices": ["A", "no choice"]})[1]
    )


@pytest.mark.slow
def test_the_competition_s_unlabelled_runs_are_spelled(data):
    folder = data / "p300/bcicomp2-iib"
    model = train(Job(SPELLER, tuple(sorted(folder.glob("AAS01[01]*")))), score=False)
    jobs = Job(SPELLER, tuple(sorted(folder.glob("AAS012*"))), model=model).each_input()
    assert [run_headless(job)["results"]["evidence"]["text"] for job in jobs] == ["HAM", "PIE"]
    with pytest.raises(InputError, match=r"no target is known\. It spells: HAM"):
        evaluate(jobs[0])


def test_a_recording_without_flashes_is_refused(fists_feet):
    with pytest.raises(InputError, match=r"has no flashes.* It has: T0, T1, T2"):
        evaluate(Job(SPELLER, (fists_feet[0],)))


def pointer_actions(choices, **settings):
    graph = scenario(
        "eeg.events > out.choices", eeg=box("simulated_subject"), out=box("pointer", **settings)
    )
    markers = list(enumerate(choices, 1))
    return [
        each.split()
        for each in pushed(graph, np.ones(99), 10, "out.actions", markers=markers).label
    ]


@given(st.integers(0, 1919), st.integers(0, 1079))
def test_nine_picks_reach_any_pixel(x, y):
    *_, (_, across, down), click = pointer_actions(
        [*picks_for(x / 1920, y / 1080, 9), "action", "top-left"]
    )
    assert (
        abs(float(across) * 1920 - x) <= 2
        and abs(float(down) * 1080 - y) <= 1.1
        and click == ["click"]
    )


def test_the_pointer_goes_back_and_steps():
    back = pointer_actions(["top-left", "top-right", "action", "action", "action", "bottom-left"])
    assert [each[1:] for each in back] == [["0.25", "0.25"], ["0.375", "0.125"], ["0.25", "0.25"]]
    steps = pointer_actions(["top-right", "top-right", "bottom-left", "top-left"], mode="steps")
    assert steps[-1] == ["move", "0.6875", "0.4375"]
