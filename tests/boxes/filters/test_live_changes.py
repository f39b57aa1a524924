"""A live change gives a filter the past that it would have had."""

import tracemalloc

import numpy as np
import pytest
from graphs import box, chain, pushed
from released_plugin import OldSum
from scipy import signal

from mindwire.runtime import Pipeline, box_types, setting

RATE = 250
# Longer than any filter here keeps, with an offset as large as a headset's.
SAMPLES = 4200 + 10 * np.random.default_rng(0).standard_normal((70 * RATE, 2))
AT = 66 * RATE


def changed(entry, name, value, samples=SAMPLES, chunk=AT, rate=RATE, at=AT):
    """Return the rows that follow a change, and what the box has counted."""
    channels = [f"E{n}" for n in range(samples.shape[1])]
    with Pipeline(chain(entry), rate=rate, channels=channels, outputs=["out.signal"]) as run:
        for first in range(0, at, chunk):
            run.push(samples[first : min(first + chunk, at)])
        run.set(f"out.{name}", value)
        return run.push(samples[at:])["out.signal"].values, run._plan.nodes["out"].box.counts


@pytest.mark.parametrize(
    ("kind", "settings", "name", "value"),
    [
        ("iir_filter", {}, "bands", [[8, 12]]),
        ("iir_filter", {"bands": [[0.5, None]]}, "order", 2),
        ("notch", {}, "frequency", 60),
        ("kaiser_filter", {}, "band", [4, 20]),
        ("fft_band_pass", {"window": 40}, "band", [4, 20]),
        ("envelope", {}, "delay", 0.3),
        ("envelope", {"method": "rectify", "window": 40}, "method", "hilbert"),
        ("envelope", {}, "method", "peaks"),
        ("smooth", {}, "time", 5),
        ("smooth", {"time": 50}, "method", "average"),
    ],
)
def test_the_output_is_as_if_the_new_value_had_always_held(kind, settings, name, value):
    always = pushed(chain(box(kind, **settings | {name: value})), SAMPLES, RATE).values[AT:]
    for chunk in (AT, 97):
        after, _ = changed(box(kind, **settings), name, value, chunk=chunk)
        np.testing.assert_allclose(after, always, rtol=0, atol=1e-6)


@pytest.mark.parametrize("chunk", [7, 1000, AT])
def test_exactly_the_last_30_seconds_are_used(chunk):
    sections = signal.butter(2, 0.02, "highpass", fs=RATE, output="sos")
    kept = SAMPLES[AT - 30 * RATE :]
    state = signal.sosfilt_zi(sections)[..., None] * kept[0]
    expected = signal.sosfilt(sections, kept, axis=0, zi=state)[0][30 * RATE :]
    after, _ = changed(box("iir_filter", order=2), "bands", [[0.02, None]], chunk=chunk)
    np.testing.assert_allclose(after, expected, rtol=0, atol=1e-4)


def test_a_narrow_band_stays_steady_on_many_channels():
    wave = np.sin(2 * np.pi * 10 * np.arange(8000) / 2000)[:, None] * np.ones(256)
    entry = box("iir_filter", bands=[[8, 12]])
    after, _ = changed(entry, "bands", [[8, 13]], wave, chunk=20, rate=2000, at=6000)
    np.testing.assert_allclose(after[:, 0].reshape(-1, 200).max(axis=1), 1, atol=0.02)


@pytest.mark.filterwarnings("ignore:.*missing values")
@pytest.mark.parametrize(("kind", "name"), [("notch", "width"), ("envelope", "delay")])
def test_missing_values_are_counted_once(kind, name):
    spoilt = SAMPLES.copy()
    spoilt[AT - 100 : AT - 90, 0] = spoilt[AT - 3 : AT + 4, 1] = np.nan
    assert changed(box(kind), name, 0.3, spoilt)[1] == {"missing values": 17}


def test_a_plug_in_is_primed_too_and_the_same_value_changes_nothing(monkeypatch):
    class LiveSum(OldSum):
        class Settings(OldSum.Settings):
            dial: int = setting(1, "Has no effect.", live=True)

    monkeypatch.setitem(box_types(), "live_sum", LiveSum)
    ones = np.ones((AT + 1, 1))
    assert changed(box("live_sum"), "dial", 1, ones)[0].item() == AT + 1
    assert changed(box("live_sum"), "dial", 2, ones)[0].item() == 30 * RATE + 1


def test_the_kept_input_is_bounded():
    graph, chunk = chain(box("iir_filter", bands=[[0.1, 30]])), np.ones((320, 512))
    with Pipeline(
        graph, rate=32_000, channels=[f"E{n}" for n in range(512)], outputs=["out.signal"]
    ) as run:
        tracemalloc.start()
        try:
            for _ in range(200):
                run.push(chunk)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert peak < 80e6
