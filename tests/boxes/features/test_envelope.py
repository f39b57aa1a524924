import numpy as np
import pytest
from graphs import box, chain, pushed, scenario
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from mindwire.cli.headless import run_headless
from mindwire.runtime import Job, Scenario, check

METHODS = ["complex_fir", "hilbert", "rectify", "peaks"]


@pytest.mark.parametrize("band", [(12, 20), None])
@pytest.mark.parametrize("method", METHODS)
def test_a_modulated_signal_gives_its_envelope_after_the_stated_delay(method, band):
    time = np.arange(10_000) / 500
    samples = 0.3 * np.sin(time) * np.sin(100 * time + 10)
    graph = chain(box("envelope", method=method, band=band, delay=0.2))
    upper, lower = (
        pushed(graph, samples, 500, f"out.{p}").values[:, 0] for p in ("upper", "lower")
    )
    wanted = 0.3 * np.abs(np.sin(time))
    for found in (upper, -lower):
        errors = [np.abs(found[1000 + lag : 9000 + lag] - wanted[1000:9000]) for lag in range(200)]
        assert errors[100].mean() < 0.03 * 0.3 and errors[100].max() < 0.035
        ripples = (method, band is None) in (("hilbert", False), ("complex_fir", True))
        assert abs(np.argmin([each.mean() for each in errors]) - 100) <= (20 if ripples else 5)


def test_hilbert_is_scipys_on_each_window():
    samples = np.random.default_rng(0).standard_normal(600)
    graph = chain(box("envelope", method="hilbert", band=None, delay=0.2))
    out = pushed(graph, samples, 125).values[:, 0]
    window = samples[-125:] - samples[-125:].mean()
    assert out[-1] == pytest.approx(np.abs(signal.hilbert(window))[-1 - 25])


def test_peaks_join_the_maxima_and_minima_of_a_wide_band_signal():
    samples = np.random.default_rng(0).standard_normal(2000)
    graph = chain(box("envelope", method="peaks", band=None, delay=0.3))
    places = (signal.find_peaks(sign * samples)[0] for sign in (1, -1))
    lines = np.sort([np.interp(np.arange(2000), at, samples[at]) for at in places], axis=0)
    for port, line in zip(("lower", "upper"), lines, strict=True):
        found = pushed(graph, samples, 100, f"out.{port}", chunk=13).values[:, 0]
        np.testing.assert_allclose(found[80:], line[50:-30])


@pytest.mark.parametrize("method", METHODS)
@given(
    st.integers(1, 150), st.sampled_from([0, 0.01, 0.1]), st.integers(0, 399), st.integers(0, 60)
)
def test_chunks_offsets_and_gaps(method, chunk, delay, gap, length):
    samples = np.random.default_rng(0).standard_normal((400, 2)) + 4200
    samples[gap : gap + length, 0] = np.nan
    graph = chain(box("envelope", method=method, delay=delay))
    whole, cut = (pushed(graph, samples, 100, chunk=size).values for size in (None, chunk))
    np.testing.assert_allclose(whole, cut, atol=1e-7)
    np.testing.assert_array_equal(np.isnan(whole), np.isnan(samples))
    assert delay < 0.1 or np.nanmax(np.abs(whole)) < 10


def test_several_links_keep_their_names_and_order():
    graph = scenario("eeg > out: B", "eeg > out: A", eeg=box("noise"), out=box("envelope"))
    samples = np.outer(np.sin(2 * np.pi * 10 * np.arange(500) / 100), [1, 5])
    out = pushed(graph, samples, 100, "out.lower", channels=["A", "B"])
    np.testing.assert_allclose(out.values[-1], [-5, -1], rtol=0.03)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"band": [100, 200]}, "Nyquist"),
        ({"delay": 2}, "half the window"),
        ({"band": [9, 9.2]}, "5 s"),
    ],
)
def test_what_cannot_work_is_said(settings, words):
    assert words in str(check(chain(box("envelope", **settings)))[0])


@pytest.mark.parametrize("subject", ["S001", "S003"])
def test_alpha_feedback_doubles_with_closed_eyes(data, tmp_path, subject):
    means = []
    for run in ("R01", "R02"):
        job = Job(Scenario.load("alpha-feedback"), (data / f"resting/eegmmidb/{subject}{run}.edf",))
        summary = run_headless(job, dumps=[("envelope.signal", tmp_path / "out.csv")])
        means.append(np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 2:].mean())
        blocks = summary["results"]["summary"]["blocks"]
        assert [block["state"] for block in blocks] == ["baseline", "feedback", "rest"]
    assert 5 < means[0] < means[1] / 2 < 100


@pytest.mark.parametrize("rate", [128, 250, 1000])
@pytest.mark.parametrize("mains", [50, 50.1, 59.9])
@pytest.mark.parametrize("method", METHODS)
def test_mains_hum_is_not_taken_for_the_rhythm(method, mains, rate):
    time = np.arange(4 * rate) / rate
    samples = 4 * np.sin(2 * np.pi * 10 * time) + 300 * np.sin(2 * np.pi * mains * time + 1)
    found = pushed(chain(box("envelope", method=method)), samples, rate, "out.upper").values
    assert found[2 * rate :].mean() == pytest.approx(4, rel=0.06)
