import math
from fractions import Fraction

import numpy as np
import pytest
from graphs import box, chain, play, pushed, scenario
from hypothesis import given
from hypothesis import strategies as st

from mindwire.runtime import Scenario, Signal, SignalBox, WindowBox, check
from mindwire.runtime.dsp.resampling import change_rate
from mindwire.runtime.streams.alignment import Stack
from mindwire.runtime.streams.rates import as_rate, ceil_indices
from mindwire.runtime.streams.specs import Clock, SignalSpec


def brought_to(target, rate, index, values=None):
    spec = SignalSpec.of(Clock("source", Fraction(rate)), ["x"])
    values = np.array(index if values is None else values, float)[:, None]
    chunk = Signal(values, np.array(index), index[-1])
    for stage in change_rate(spec, Fraction(target)):
        stage.start()
        chunk, spec = stage.run(chunk), stage.spec
    return spec, chunk


def test_three_rates_join_up_to_their_last_agreement():
    rates = [600, 150, 100]
    given = [range(1, 28), range(4, 29, 4), range(6, 31, 6)]
    specs, chunks = zip(*map(brought_to, [300] * 3, rates, given), strict=True)
    assert chunks[0].index.tolist() == [2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26]
    assert chunks[1].index.tolist() == [4, 4, 8, 8, 12, 12, 16, 16, 20, 20, 24, 24, 28, 28]
    assert chunks[2].index.tolist() == [6, 6, 6, 12, 12, 12, 18, 18, 18, 24, 24, 24, 30, 30, 30]

    stack = Stack(specs, [Fraction(rate) for rate in rates], repeated=True)
    stack.start()
    assert stack.run(chunks).index.tolist() == list(range(2, 25, 2))
    rest = stack.run([spec.empty(30) for spec in specs], final=True)
    assert rest.index.tolist() == [26]
    assert rest.values.tolist() == [[26, 28, 30]]


@pytest.mark.parametrize("chunk", [1, 3, 4])
def test_a_slower_input_is_repeated(chunk):
    graph = scenario(
        "eeg > slow: CHAN2",
        "eeg > out: CHAN1",
        "slow > out",
        eeg=box("noise"),
        slow=box("merge", rate=50),
        out=box("merge"),
    )
    out = pushed(graph, [[10, 11], [20, 22], [30, 33], [40, 44]], 100, chunk=chunk)
    assert out.index.tolist() == [1, 2, 3, 4]
    assert out.values.T.tolist() == [[10, 20, 30, 40], [22, 22, 44, 44]]


def test_indices_come_from_the_fastest_input_wherever_it_is_linked():
    graph = scenario(
        "eeg > slow",
        "slow > out",
        "eeg > out",
        eeg=box("noise"),
        slow=box("merge", rate=50),
        out=box("merge", rate=100),
    )
    assert pushed(graph, np.arange(4), 100).index.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("sizes", [(1,), (2,), (7,)])
def test_windows_end_at_the_output_sample_and_start_from_zeros(sizes):
    seen = []

    class Tens(WindowBox):
        def reduce(self, windows):
            seen.extend(windows[:, 0].tolist())
            return windows[..., -1]

    class Ramp(SignalBox):
        def process(self, signal):
            return Signal(10.0 * signal.index[:, None], signal.index, signal.until)

    graph = scenario(
        "eeg > ramp",
        "ramp > out",
        eeg=box("sine", rate=100),
        ramp=box("ramp"),
        out=box("tens", window=0.03, rate=50),
    )
    out = play(graph, 7, sizes, extra=[Tens, Ramp])["out.signal"]
    assert seen == [[0, 10, 20], [20, 30, 40], [40, 50, 60]]
    assert out.index.tolist() == [2, 4, 6]


def test_the_multirate_experiment():
    graph = Scenario.load("multirate")
    assert check(graph) == []
    streams = play(graph, 600, (13,))

    def wave(frequency, n):
        return np.sin(2 * np.pi * frequency * (n - 1) / 600)

    n = np.arange(2, 601, 2)
    by_four, by_six = 4 * np.ceil(n / 4), 6 * np.ceil(n / 6)
    expected = [-wave(4, by_four), 2 * wave(8, by_six), wave(8, by_six), wave(2, n)]
    np.testing.assert_allclose(streams["stage3.signal"].values.T, expected, atol=1e-12)
    assert streams["stage3.signal"].index.tolist() == n.tolist()
    assert streams["stage1.signal"].index[:3].tolist() == [4, 8, 12]
    assert streams["stage2.signal"].index[:3].tolist() == [6, 12, 18]


def test_256_to_10_hz_takes_the_ceiling():
    out = pushed(chain(box("merge", rate=10)), np.arange(1, 257), 256, chunk=5)
    assert out.index.tolist() == [26, 52, 77, 103, 128, 154, 180, 205, 231, 256]
    assert out.values[:, 0].tolist() == out.index.tolist()


def test_the_hold_is_never_early():
    graph = scenario(
        "eeg > slow",
        "eeg > out",
        "slow > out",
        eeg=box("noise"),
        slow=box("merge", rate=10),
        out=box("merge", resampling="hold"),
    )
    out = pushed(graph, np.arange(1, 513), 256, chunk=7)
    ticks = [0, *(math.ceil(25.6 * k - 1e-9) for k in range(1, 21))]
    assert out.values[:, 1].tolist() == [max(t for t in ticks if t <= n) for n in range(1, 513)]


@pytest.mark.parametrize("rate", [10, 100, 384, 1000])
def test_linear_interpolation_agrees_with_numpy(rate):
    samples = np.random.default_rng(0).standard_normal(512)
    out = pushed(chain(box("merge", rate=rate, resampling="linear")), samples, 256, chunk=9)
    places = np.arange(1, 2 * rate + 1) * 256 / rate
    np.testing.assert_allclose(out.values[:, 0], np.interp(places, np.arange(1, 513), samples))


def test_antialiasing_removes_what_would_fold_and_keeps_the_rest():
    time = np.arange(5000) / 500
    waves = np.sin(2 * np.pi * np.outer(time, [5, 70]))
    sizes = {
        method: pushed(chain(box("resample", rate=80, resampling=method)), waves, 500)
        .values[160:]
        .std(axis=0)
        for method in ("pick", "antialias")
    }
    assert sizes["pick"][1] > 0.6
    np.testing.assert_allclose(sizes["antialias"], [0.5**0.5, 0], atol=2e-3)


def test_thinning_warns_unless_the_signal_is_band_limited():
    assert "aliases" in check(chain(box("merge", rate=50)))[0].message
    assert check(chain(box("iir_filter", bands=[[1, 20]]), box("merge", rate=50))) == []
    assert check(chain(box("resample", rate=50))) == []


def test_rates_are_exact():
    assert as_rate(1000 / 3) == as_rate("1000/3") == Fraction(1000, 3)
    assert as_rate(0.1) == Fraction(1, 10)
    for wrong in (0, -1, "fast", "1/0", float("nan"), None):
        with pytest.raises(ValueError, match="rate"):
            as_rate(wrong)


@given(st.integers(0, 10**12), st.integers(0, 40), st.integers(1, 2**61), st.integers(2**40, 2**61))
def test_index_arithmetic_never_overflows(done, count, top, bottom):
    expected = [math.ceil(Fraction(k * top, bottom)) for k in range(done + 1, done + count + 1)]
    assert ceil_indices(done, done + count, top, bottom).tolist() == expected
