"""The artefact guard, on simulated faults and on real EEG."""

import warnings

import numpy as np
import pytest
from graphs import box, chain, pushed, scenario

from mindwire.runtime import Job, Scenario, outputs_of

RATE, NAMES = 250, ["C3", "Cz", "C4", "Pz"]
GUARDED = scenario(
    "eeg > power",
    "power > out",
    "eeg > out.eeg",
    eeg=box("noise"),
    power=box("window_power", window=0.5, rate=10),
    out=box("artefact_guard"),
)


def eeg(seconds=30):
    return np.random.default_rng(0).normal(0, 10, (seconds * RATE, len(NAMES)))


def guarded(samples, port="signal", chunk=None):
    return pushed(GUARDED, samples, RATE, f"out.{port}", chunk, NAMES)


def withheld_seconds(samples):
    rows = guarded(samples)
    return rows.index[np.isnan(rows.values).all(axis=1)] / RATE


FAULTS = {
    "missing": lambda x: np.nan,
    "flat": lambda x: 3 + x / 1000,
    "railed": lambda x: 187_500,
    "too large": lambda x: x + 2000 * np.sin(np.arange(len(x)) / 10),
    "noisy": lambda x: 15 * x,
}


@pytest.mark.parametrize("first", [0, 10])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_withheld_and_named_until_it_has_gone(fault, first):
    samples, rows = eeg(), slice(first * RATE, 15 * RATE)
    samples[rows, 2] = FAULTS[fault](samples[rows, 2])
    times = withheld_seconds(samples)
    assert first <= times[0] <= first + 1.1 and 15 <= times[-1] < 21
    assert np.diff(times[times < 15]).max() < 0.11
    reasons = guarded(samples, "reasons")
    assert f"C4 {fault}" in reasons.label and reasons.label[-1] == "good"
    for port, column in (("signal", "values"), ("bad", "values"), ("reasons", "label")):
        whole, cut = guarded(samples, port), guarded(samples, port, 7)
        np.testing.assert_array_equal(whole.index, cut.index)
        if column == "label":
            assert list(whole.label) == list(cut.label)
        else:
            np.testing.assert_allclose(whole.values, cut.values)


def test_no_row_that_a_pop_reaches_is_passed_on():
    samples = eeg()
    samples[2510:2560, 0] = 187_500
    assert np.nanmax(guarded(samples).values) < 200


@pytest.mark.parametrize("factor", [1e-6, 1e3])
def test_a_change_of_unit_is_bad_but_another_unit_throughout_is_not(factor):
    samples = eeg()
    assert not len(withheld_seconds(samples * factor))
    samples[10 * RATE :] *= factor
    assert len(withheld_seconds(samples)) > 185


def test_offset_drift_hum_and_blinks_are_no_faults():
    samples, times = eeg(), np.arange(30 * RATE)[:, None] / RATE
    blinks = 250 * np.exp(-(((times % 3 - 1.5) / 0.08) ** 2))
    samples += 40_000 + 100 * times + 800 * np.sin(2 * np.pi * 50 * times) + blinks
    assert not len(withheld_seconds(samples))
    assert not guarded(samples, "bad").values.any()


def test_alpha_feedback_does_not_reward_a_muse_s_blinks_nor_withhold_strong_alpha(data):
    def alpha(recording, *more):
        job = Job(Scenario.load("alpha-feedback"), (data / recording,))
        return outputs_of(job, ["guard.signal", *more])

    muse = alpha("ssvep/muse/data_2017-09-14-21.20.04.csv", "mean.signal")
    shown, measured = muse["guard.signal"].values, muse["mean.signal"].values
    usual = np.median(measured)
    # The start of each blink passes before it is known for one.
    assert np.sum(shown > 6 * usual) < np.sum(measured > 6 * usual) / 4
    assert np.isnan(shown).mean() < 0.15
    eyes_closed = alpha("resting/eegmmidb/S001R02.edf")["guard.signal"].values
    assert np.isfinite(eyes_closed[: 60 * 160]).all()


@pytest.mark.parametrize("chunk", [1, 7, 500])
@pytest.mark.parametrize("method", ["exponential", "average"])
def test_smoothing_does_not_settle_on_the_start_of_a_withheld_artefact(method, chunk):
    level = np.ones((500, 2))
    level[199, 0], level[200:400, 0] = 21, np.nan
    with warnings.catch_warnings(action="ignore"):
        graph = chain(box("smooth", time=0.39, method=method))
        smoothed = pushed(graph, level, 100, chunk=chunk).values
    before = 1 + 20 / (20 if method == "exponential" else 39)
    assert smoothed[199, 0] == pytest.approx(before) and np.isnan(smoothed[200:400, 0]).all()
    assert 0.9 * before < smoothed[400, 0] < before
    np.testing.assert_allclose(smoothed[:, 1], 1)
