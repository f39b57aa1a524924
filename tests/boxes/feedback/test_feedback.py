import numpy as np
import pytest
from graphs import box, chain, play, pushed, scenario
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mindwire.boxes.feedback.arithmetic import parse
from mindwire.cli.headless import run_headless
from mindwire.runtime import InputError, Job, Scenario, check, train

SAMPLES = np.random.default_rng(0).gamma(4, 2, (1000, 2))
A, B = SAMPLES.T
BLOCKS = [
    {"name": name, "duration": n} for name, n in (("baseline", 2), ("feedback", 3), ("rest", 1))
]


def in_blocks(entry):
    return scenario(
        "eeg > out",
        "eeg > protocol",
        "protocol.states > out.states",
        eeg=box("noise", rate=100, channels=2),
        protocol=box("block_protocol", blocks=BLOCKS, repeats=2),
        out=entry,
    )


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("(c3 - x2) / (C3 + 'Fp1-A1')", [(A - B) / (A + B)]),
        ("-x1^2 * 2; mean(x)", [-2 * A**2, (A + B) / 2]),
        ("level = log(x) - max(x1, 3)", np.log([A, B]) - np.maximum(A, 3)),
        ("where(4 < x1 <= 9 and not x2 > 8, pi, 0)", [np.pi * ((A > 4) & (A <= 9) & (B <= 8))]),
        ("x1 == x1; 1 / 0 + x1; 9^9^9^9", [A * 0 + 1, A * np.nan, A * np.nan]),
    ],
)
def test_formulas(text, wanted):
    out = pushed(chain(box("formula", formula=text)), SAMPLES, 100, channels=["C3", "Fp1-A1"])
    np.testing.assert_allclose(out.values.T, wanted)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("open('mine.txt', 'w')", "no function 'open'"),
        ("x.__class__", "not arithmetic"),
        ("[n for n in x]", "not arithmetic"),
        ("x1 *", "cannot be read"),
        ("0,5 * x", "decimals with a point"),
        ("x99", "no x99"),
        ("Oz", "Oz"),
        ("sqrt(x, 2)", "takes 1"),
        ("-" * 1500 + "x", "too large"),
    ],
)
def test_what_is_not_arithmetic_is_refused(text, words):
    assert words in str(check(chain(box("formula", formula=text)))[0])


WORDS = "x1 x2 x ( ) , + - ^ < 2 1e999 min( clip( not and ' . \0"


@given(st.lists(st.sampled_from(WORDS.split())))
def test_any_text_is_worked_out_or_refused(words):
    try:
        term = parse(" ".join(words), ["A", "B"])
    except InputError as error:
        assert str(error)
    else:
        with np.errstate(all="ignore"):
            assert np.shape(term(SAMPLES)) in [(), (1, 1), (1000, 1), (1000, 2)]


@pytest.mark.parametrize("method", ["average", "exponential"])
def test_smoothing_lags_by_half_its_time(method):
    out = pushed(chain(box("smooth", time=0.51, method=method)), np.arange(1000), 100)
    assert out.values[-1, 0] == pytest.approx(999 - 25)


def test_the_baseline_is_the_runs_own_first_block():
    out = pushed(in_blocks(box("baseline")), SAMPLES, 100, chunk=33).values
    np.testing.assert_allclose(out[199:], stats.zmap(SAMPLES, SAMPLES[:200])[199:])
    out = pushed(in_blocks(box("baseline", method="percent")), SAMPLES, 100).values
    np.testing.assert_allclose(out[-1], 100 * (SAMPLES[-1] / SAMPLES[:200].mean(axis=0) - 1))
    assert "baseline" in str(check(in_blocks(box("baseline", state="basline")))[0])


def test_a_baseline_is_learned_in_training():
    graph = in_blocks(box("normalise", state="rest"))
    model = train(Job(graph, duration=6))
    streams, learned = play(graph, 600, model=model), model.boxes["out"].parameters
    wanted = (streams["eeg.signal"].values - learned["mean"]) / learned["deviation"]
    np.testing.assert_allclose(streams["out.signal"].values, wanted)
    np.testing.assert_allclose(wanted.std(axis=0), 1, atol=0.25)


@pytest.mark.parametrize("direction", ["above", "below"])
def test_an_adaptive_threshold_keeps_its_share_as_the_level_moves(direction):
    samples = np.random.default_rng(0).standard_normal(12_000) + np.repeat([0, 10], 6000)
    samples[7000:7010] = np.nan
    graph = chain(box("threshold", mode="adaptive", share=0.7, direction=direction))
    success = pushed(graph, samples, 20).values[:, 0]
    for part in (success[600:6000], success[6600:]):
        assert np.nanmean(part) == pytest.approx(0.7, abs=0.04)
    np.testing.assert_array_equal(np.isnan(success), np.isnan(samples))
    fixed = pushed(chain(box("threshold", level=8, direction=direction)), A, 100).values[:, 0]
    np.testing.assert_array_equal(fixed, A > 8 if direction == "above" else A < 8)


def test_the_protocol_and_the_summary_of_its_blocks():
    graph = in_blocks(box("block_summary"))
    streams = play(graph, 1100)
    codes = streams["protocol.states"].values[:, 0]
    np.testing.assert_array_equal(
        codes, np.repeat([1, 2, 3, 2, 3, 0], [200, 300, 100, 300, 100, 100])
    )
    parts = np.split(streams["eeg.signal"].values[:1000], [200, 500, 600, 900])
    np.testing.assert_allclose(streams["out.events"].value, np.ravel([p.mean(0) for p in parts]))
    third = run_headless(Job(graph, duration=11))["results"]["out"]["blocks"][2]
    assert (third["state"], third["start"], third["seconds"]) == ("rest", 5, 1)
    np.testing.assert_allclose(list(third["deviation"].values()), parts[2].std(axis=0))


def test_each_mu_bar_falls_for_the_other_hand():
    graph = Scenario.load("mu-bars")
    streams = play(graph, 30_000, model=train(Job(graph)))
    bars, states = streams["normalise.signal"], streams["cues.states"]
    codes = (states.values[:, 0] * (states.trial > 0))[bars.index - 1]
    (left_in_left, right_in_left), (left_in_right, right_in_right) = (
        bars.values[codes == code].mean(axis=0) for code in (1, 2)
    )
    assert right_in_left < 0 < left_in_left and left_in_right < 0 < right_in_right


@pytest.mark.parametrize("name", ["mu-bars", "mu-robot"])
def test_the_mu_scenarios_train_and_run_on_real_recordings(data, name):
    runs = [data / f"motor-imagery/eegmmidb/S001R{run:02}.edf" for run in (4, 8)]
    graph, classes = Scenario.load(name), ("T1", "T2")
    model = train(Job(graph, (runs[0],), classes))
    assert run_headless(Job(graph, (runs[1],), classes, model))["samples"] == 20_000
