import numpy as np
import pytest
from graphs import box, chain, pushed
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from mindwire.runtime import Pipeline, SosFilter

NOISE = 20 * np.random.default_rng(0).standard_normal((4000, 3)) + [0, 4200, -50]


def scipy_filter(sos, samples):
    start = signal.sosfilt_zi(sos)[..., None] * samples[0]
    return signal.sosfilt(sos, samples, axis=0, zi=start)[0]


def butter(order, edges, kind, rate=250):
    return signal.butter(order, edges, kind, fs=rate, output="sos")


@pytest.mark.parametrize(
    ("settings", "sos"),
    [
        ({"bands": [[8, 30]]}, butter(4, [8, 30], "bandpass")),
        ({"bands": [[0, 30]], "order": 5}, butter(5, 30, "lowpass")),
        ({"bands": [[1, None]], "order": 2}, butter(2, 1, "highpass")),
        ({"bands": [[45, 55]], "mode": "stop"}, butter(4, [45, 55], "bandstop")),
        ({"bands": [], "notch": 50}, signal.tf2sos(*signal.iirnotch(50, 30, 250))),
    ],
)
def test_equal_to_scipy(settings, sos):
    out = pushed(chain(box("iir_filter", **settings)), NOISE, 250, chunk=37)
    np.testing.assert_allclose(out.values, scipy_filter(sos, NOISE), rtol=0, atol=1e-9)


@given(
    st.floats(2, 60), st.floats(2, 50), st.integers(1, 8), st.integers(1, 70), st.integers(1, 99)
)
def test_any_band_equals_scipy(low, width, order, channels, chunk):
    samples = np.random.default_rng(order).standard_normal((200, channels))
    entry = box("iir_filter", bands=[[low, low + width]], order=order)
    expected = scipy_filter(butter(order, [low, low + width], "bandpass"), samples)
    out = pushed(chain(entry), samples, 250, chunk=chunk)
    np.testing.assert_allclose(out.values, expected, rtol=0, atol=1e-9)


@given(st.integers(1, 20), st.integers(1, 5), st.integers(1, 80), st.booleans())
def test_the_kernel_for_any_width_order_and_gaps(channels, order, size, steady):
    random = np.random.default_rng([channels, order, size])
    sections, samples = (
        signal.butter(order, 0.2, output="sos"),
        random.normal(50, 9, (90, channels)),
    )
    gaps, lead = random.random(samples.shape) < 0.02, channels % 3
    gaps[:lead], gaps[lead] = True, False
    rows = np.maximum.accumulate(np.where(gaps, 0, np.arange(90)[:, None]))[lead:]
    held = np.take_along_axis(samples, rows, 0)
    start = signal.sosfilt_zi(sections)[..., None] * held[0] * steady
    expected = np.where(gaps[lead:], np.nan, signal.sosfilt(sections, held, 0, start)[0])
    ours, spoilt = SosFilter(sections, channels, steady=steady), np.where(gaps, np.nan, samples)
    found = np.vstack([ours(spoilt[at : at + size]) for at in range(0, 90, size)])
    np.testing.assert_allclose(found[lead:], expected, rtol=1e-10)


def test_each_band_gives_a_set_and_other_channels_pass_through():
    graph = chain(box("iir_filter", bands=[[8, 13], [20, None]], channels=["c4", "C3"]))
    with Pipeline(graph, rate=250, channels=["C3..", "EOG", "C4"], outputs=["out.signal"]) as run:
        out = run.push(NOISE)["out.signal"].values
        names = run.spec("out.signal").channels
    assert names == ("C3_(8-13)", "C4_(8-13)", "C3_(20-)", "C4_(20-)", "EOG")
    designs = butter(4, [8, 13], "bandpass"), butter(4, 20, "highpass")
    expected = np.hstack([*(scipy_filter(sos, NOISE[:, ::2]) for sos in designs), NOISE[:, 1:2]])
    np.testing.assert_allclose(out, expected, atol=1e-9)


def test_one_band_keeps_the_order_of_channels():
    out = pushed(chain(box("iir_filter", channels=["CHAN2"])), NOISE, 250).values
    assert (out[:, ::2] == NOISE[:, ::2]).all() and abs(out[:, 1].mean()) < 1


def test_an_offset_does_not_ring():
    out = pushed(chain(box("iir_filter", bands=[[1, 40]])), np.full(500, 4200), 250)
    assert np.abs(out.values).max() < 1e-6


@pytest.mark.parametrize("band", [[1, 4], [0.1, 30]])
def test_low_bands_are_stable_at_1_khz(band):
    samples = np.random.default_rng(1).standard_normal(120_000)
    out = pushed(chain(box("iir_filter", bands=[band])), samples, 1000).values
    assert 0.03 < out[60_000:].std() < 0.5


@pytest.mark.parametrize("chunk", [1, 4000])
def test_missing_samples_are_counted_and_recovered_from(chunk):
    spoilt = NOISE.copy()
    spoilt[:3, 2], spoilt[1000, 1], spoilt[1500:1510, 0] = np.nan, np.nan, np.inf
    graph = chain(box("iir_filter"))
    out = pushed(graph, spoilt, 250, chunk=chunk)
    assert (np.isnan(out.values) == ~np.isfinite(spoilt)).all()
    assert out.index.tolist() == list(range(1, 4001))
    np.testing.assert_allclose(
        out.values[2500:], pushed(graph, NOISE, 250).values[2500:], atol=1e-6
    )
    pipeline = Pipeline(graph, rate=250, channels=["a", "b", "c"], outputs=["out.signal"])
    with pipeline, pytest.warns(UserWarning, match="missing values"):
        pipeline.push(spoilt)


def test_power_goes_on_with_2_percent_missing():
    spoilt = np.where(np.random.default_rng(2).random(NOISE.shape) < 0.02, np.nan, NOISE)
    graph = chain(box("iir_filter"), box("window_power", rate=10))
    ratio = pushed(graph, spoilt, 250).values / pushed(graph, NOISE, 250).values
    np.testing.assert_allclose(ratio[20:], 1, atol=0.3)


def test_band_edges_change_during_a_run():
    wave = np.sin(2 * np.pi * 10 * np.arange(1000) / 250)[:, None] + 4200
    graph = chain(box("iir_filter", bands=[[8, 12]]))
    with Pipeline(graph, rate=250, channels=["a"], outputs=["out.signal"]) as run:
        before = run.push(wave)["out.signal"].values
        run.set("out.bands", [[30, 40]])
        after = run.push(wave)["out.signal"].values
    assert before[500:].max() == pytest.approx(1, abs=0.02)
    assert np.abs(after).max() < 0.2 and after[500:].max() < 0.001


def test_chebyshev_is_scipys():
    samples = np.random.default_rng(0).standard_normal(2000)
    samples[0] = 0
    sections = signal.cheby1(3, 4, [8, 12], "bandpass", fs=250, output="sos")
    out = pushed(
        chain(box("iir_filter", design="chebyshev", order=3, bands=[[8, 12]])), samples, 250
    )
    np.testing.assert_allclose(out.values[:, 0], signal.sosfilt(sections, samples), atol=1e-9)


@pytest.mark.parametrize("band", [(8, 12), (0, 30)])
def test_the_fft_band_pass_is_the_middle_of_each_window_with_bins_zeroed(band):
    samples = 4200 + np.random.default_rng(0).standard_normal(900)
    out = pushed(chain(box("fft_band_pass", band=band)), samples, 250, chunk=97).values[:, 0]
    for end in (250, 611, 900):
        bins = np.fft.rfft(samples[end - 250 : end])
        bins[: band[0]] = bins[band[1] + 1 :] = 0
        assert out[end - 1] == pytest.approx(np.fft.irfft(bins)[-1 - 125], abs=1e-8)


def test_the_notch_removes_the_mains_and_its_harmonics():
    tones = np.sin(2 * np.pi * np.outer(np.arange(5000) / 500, [10, 50, 100, 150]))
    out = pushed(chain(box("notch", harmonics=9)), tones, 500).values
    np.testing.assert_allclose(np.abs(out[-500:]).max(axis=0), [1, 0, 0, 0], atol=0.01)


def test_the_kaiser_filter_has_scipys_length_and_keeps_its_promises():
    impulse = np.eye(1, 2001, 1)[0]
    taps = pushed(chain(box("kaiser_filter")), impulse, 250).values[1:, 0]
    assert np.abs(taps).argmax() == signal.kaiserord(40, 2 / 125)[0] // 2
    frequencies, gain = np.fft.rfftfreq(2000, 1 / 250), np.abs(np.fft.rfft(taps))
    assert gain[(frequencies <= 7) | (frequencies >= 31)].max() < 10 ** (-39 / 20)
    np.testing.assert_allclose(gain[(frequencies >= 9) & (frequencies <= 29)], 1, atol=0.015)
