import gc
import tracemalloc

import numpy as np
import pytest
from graphs import box, chain, scenario
from scipy import signal

from mindwire.runtime import InputError, Job, Pipeline, Scenario, train

NOISE = np.random.default_rng(0).standard_normal((3000, 64))
NAMES = [f"E{n}" for n in range(64)]


def test_an_untrained_scenario_gives_its_early_outputs():
    graph = Scenario.load("motor-imagery")
    with Pipeline(graph, rate=250, channels=["a", "b"], outputs=["band.signal"]) as pipeline:
        chunk = pipeline.push(NOISE[:30, :2])["band.signal"]
        assert chunk.values.shape == (30, 2) and chunk.index.tolist() == list(range(1, 31))
        assert pipeline.push(NOISE[:0, :2])["band.signal"].values.shape == (0, 2)
    with pytest.raises(InputError, match="csp, lda: not trained"):
        Pipeline(graph, rate=250, channels=NAMES, outputs=["lda.class"])


@pytest.mark.parametrize("size", [10, 3000])
def test_band_power_equals_scipy(size):
    graph = Scenario.load("band-power")
    with Pipeline(graph, rate=1000, channels=NAMES, outputs=["score.signal"], keep="all") as run:
        for at in range(0, 3000, size):
            run.push(NOISE[at : at + size])
        out = run.kept("score.signal")
    sos = signal.butter(4, [8, 30], "bandpass", fs=1000, output="sos")
    band, _ = signal.sosfilt(sos, NOISE, axis=0, zi=signal.sosfilt_zi(sos)[..., None] * NOISE[0])
    spatial, score = (np.array(graph.boxes[b].settings["matrix"]) for b in ("spatial", "score"))
    mixed = band @ spatial.T
    power = [np.sum(mixed[max(0, n - 1000) : n] ** 2, axis=0) / 1000 for n in range(100, 3001, 100)]
    np.testing.assert_allclose(out.values, np.log(power) @ score.T, atol=1e-9)
    assert out.index.tolist() == list(range(100, 3001, 100))


def test_a_model_decides_on_pushed_samples_in_any_channel_order(tmp_path):
    graph = Scenario.load("motor-imagery")
    model = train(Job(graph, duration=60), score=False)
    model.save(tmp_path / "m.mwmodel")
    names, results = model.boxes["csp"].channels, []
    for step, given in ((1, model), (-1, tmp_path / "m.mwmodel")):
        options = {"rate": 250, "outputs": ["lda.probabilities"], "model": given}
        with Pipeline(graph, channels=names[::step], **options) as pipeline:
            results.append(pipeline.push(NOISE[:500, :16][:, ::step])["lda.probabilities"].values)
    assert results[0].shape == (20, 2)
    np.testing.assert_allclose(results[0], results[1])
    np.testing.assert_allclose(results[0].sum(axis=1), 1)


def test_the_caller_may_reuse_its_buffer():
    with Pipeline(
        chain(box("delay", delay=0.02)), rate=100, channels=["a"], outputs=["out.signal"]
    ) as run:
        buffer = np.array([[1.0], [2.0]])
        run.push(buffer)
        buffer[:] = 0
        assert run.push(buffer)["out.signal"].values.tolist() == [[1], [2]]


def test_a_live_setting_changes_from_the_next_sample():
    graph = chain(box("multiplier", factors=[2]))
    with Pipeline(graph, rate=100, channels=["a"], outputs=["out.signal"], keep="all") as run:
        run.push([[1], [1]])
        run.set("out.factors", [5])
        for setting, value, words in [
            ("out.factors", [1, 2], "number of channels"),
            ("out.factors", "x", "valid list"),
            ("out.rate", 50, "cannot change during a run"),
        ]:
            with pytest.raises(InputError, match=words):
                run.set(setting, value)
        run.push([[1]])
        assert run.kept("out.signal").values[:, 0].tolist() == [2, 2, 5]


def test_wrong_calls_are_explained():
    graph = chain(box("merge"))
    with pytest.raises(InputError, match="Did you mean 'out'"):
        Pipeline(graph, rate=100, channels=["a"], outputs=["outt.signal"])
    with pytest.raises(InputError, match="rate"):
        Pipeline(graph, rate=0, channels=["a"])
    with Pipeline(graph, rate=100, channels=["a", "b"]) as pipeline:
        with pytest.raises(InputError, match=r"samples × 2 channels.*\(2, 5\)"):
            pipeline.push(np.zeros((2, 5)))
        pipeline.push(np.zeros((5, 2)))
        with pytest.raises(InputError, match="too late"):
            pipeline.push(np.zeros((5, 2)), markers=[(5, "x")])


def test_memory_is_bounded():
    graph = scenario(
        "eeg > cues",
        "eeg > late",
        "late > power",
        "eeg > out",
        "power > out",
        eeg=box("noise"),
        cues=box("cue_schedule", duration=1, rest=[0, 0]),
        late=box("delay"),
        power=box("window_power", rate=10),
        out=box("merge"),
    )
    outputs = ["out.signal", "cues.states"]
    with Pipeline(graph, rate=250, channels=NAMES[:4], outputs=outputs, keep=2) as pipeline:
        tracemalloc.start()
        used = []
        for pushes in (100, 1000):
            for _ in range(pushes):
                pipeline.push(NOISE[:300, :4])
            gc.collect()
            used.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        assert used[1] < used[0] + 100_000  # The samples between were 10 MB.
        assert pipeline.kept("out.signal").index.tolist() == list(range(329_501, 330_001))
