"""Random graphs of random rates, under random chunking, against the rule written out plainly."""

import math
from fractions import Fraction

import numpy as np
from graphs import box, play, scenario
from hypothesis import example, given
from hypothesis import strategies as st

from mindwire.runtime.testing import assert_same

RATES = st.sampled_from([10, 16, 25, 50, 100, 128, 150, 160, 250, 256, 300, 600, "1000/3", 62.5])
SIZES = st.lists(st.integers(0, 90), min_size=1, max_size=6).filter(any)
SAMPLES = 400


@st.composite
def layouts(draw):
    """For each box, its rate and the earlier boxes that feed it; box 0 is the source."""
    count = draw(st.integers(1, 5))
    feeds = [st.lists(st.integers(0, n), min_size=1, max_size=3) for n in range(count)]
    return [(draw(RATES), draw(inputs)) for inputs in feeds]


def build(source_rate, layout, entries):
    links = [f"b{feed} > b{n}" for n, (_, feeds) in enumerate(layout, 1) for feed in feeds]
    boxes = {f"b{n}": entry for n, entry in enumerate(entries, 1)}
    return scenario(*links, b0=box("noise", rate=source_rate, channels=1), **boxes)


@given(RATES, layouts(), SIZES)
@example(256, [(10, [0]), (256, [1, 0]), (16, [2, 1])], [7, 0, 1])
def test_merges_follow_the_rule(source_rate, layout, sizes):
    entries = [box("merge", rate=rate) for rate, _ in layout]
    streams = play(build(source_rate, layout, entries), SAMPLES, sizes)
    source = streams["b0.signal"]
    expected = [(Fraction(source_rate), source.index.tolist(), source.values.tolist())]
    for n, (rate, feeds) in enumerate(layout, 1):
        rate, inputs = Fraction(rate), [expected[feed] for feed in feeds]
        count = min(math.floor(len(index) * rate / given) for given, index, _ in inputs)
        fastest = max(inputs, key=lambda each: each[0])
        index, rows = [], []
        for k in range(1, count + 1):
            index.append(fastest[1][math.ceil(k * fastest[0] / rate) - 1])
            rows.append([v for r, _, values in inputs for v in values[math.ceil(k * r / rate) - 1]])
        expected.append((rate, index, rows))
        assert streams[f"b{n}.signal"].index.tolist() == index
        assert streams[f"b{n}.signal"].values.tolist() == rows


KINDS = st.sampled_from(
    [
        ("merge", {}),
        ("multiplier", {"factors": [-2]}),
        ("iir_filter", {"bands": [[1, 4]], "order": 2}),
        ("window_power", {"window": 0.2}),
        ("envelope", {}),
        ("delay", {"delay": 0.1}),
    ]
)
METHODS = st.sampled_from(["pick", "antialias", "linear", "hold"])


@given(RATES, layouts(), SIZES, st.data())
def test_chunking_never_changes_a_result(source_rate, layout, sizes, data):
    entries = []
    for rate, _ in layout:
        kind, settings = data.draw(KINDS)
        entries.append(box(kind, rate=rate, resampling=data.draw(METHODS), **settings))
    graph = build(source_rate, layout, entries)
    assert_same(play(graph, SAMPLES), play(graph, SAMPLES, sizes))


@given(RATES, RATES, st.sampled_from([0.1, 0.25, 1.0]), SIZES)
def test_window_power_is_the_mean_square_before_each_index(source_rate, rate, window, sizes):
    graph = build(source_rate, [(rate, [0])], [box("window_power", rate=rate, window=window)])
    streams = play(graph, SAMPLES, sizes)
    length = round(window * Fraction(source_rate))
    padded = np.concatenate([np.zeros(length), streams["b0.signal"].values[:, 0]])
    out = streams["b1.signal"]
    assert len(out) == math.floor(SAMPLES * Fraction(rate) / Fraction(source_rate))
    expected = [np.mean(padded[index : index + length] ** 2) for index in out.index]
    np.testing.assert_allclose(out.values[:, 0], expected)
