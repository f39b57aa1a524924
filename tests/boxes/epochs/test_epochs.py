import itertools

import mne
import numpy as np
import pytest
from graphs import box, play, pushed, scenario
from hypothesis import given
from hypothesis import strategies as st
from simulated import imagery_edf

from mindwire.runtime import Job, check, evaluate, train

NOISE = np.random.default_rng(0).normal(0, 10, (1500, 3))
MARKERS = [(100, "a"), (130, "b"), (400, "other"), (700, "a"), (701, "b"), (1200, "a")]


def after_epochs(*boxes, samples=NOISE, markers=MARKERS, chunk=None, **settings):
    names = ["cut", *(f"b{n}" for n in range(len(boxes)))]
    graph = scenario(
        "eeg > cut",
        "eeg.events > cut.events",
        *(f"{a}.frames > {b}.frames" for a, b in itertools.pairwise(names)),
        eeg=box("simulated_subject"),
        cut=box("event_epochs", **{"labels": ["a", "b"], "offset": -0.2} | settings),
        **dict(zip(names[1:], boxes, strict=True)),
    )
    return pushed(graph, samples, 100, f"{names[-1]}.frames", chunk, markers=markers)


def mne_epochs(samples=NOISE, **options):
    raw = mne.io.RawArray(samples.T, mne.create_info(3, 100, "eeg"), verbose=False)
    events = [[at - 1, 0, "ab".index(label) + 1] for at, label in MARKERS if label != "other"]
    options = {"baseline": None, "preload": True, "verbose": False} | options
    return mne.Epochs(raw, np.array(events), tmin=-0.2, tmax=0.79, **options)


def test_epochs_and_their_baseline_are_mne_s():
    found = after_epochs()
    np.testing.assert_array_equal(found.values, mne_epochs().get_data())
    assert (found.code.tolist(), list(found.label)) == ([1, 2, 1, 2, 1], list("ababa"))
    assert (found.start[0], found.index[0]) == (80, 179)
    corrected = after_epochs(box("baseline_correction")).values
    np.testing.assert_allclose(corrected, mne_epochs(baseline=(None, -0.01)).get_data(), atol=1e-9)


def test_rejection_and_the_average_are_mne_s():
    samples = NOISE.copy()
    samples[1220, 1] = 500
    wanted = mne_epochs(samples, reject={"eeg": 150})
    kept = after_epochs(box("reject_epochs"), samples=samples).values
    np.testing.assert_array_equal(kept[np.isfinite(kept[:, 0, 0])], wanted.get_data())
    means = after_epochs(box("reject_epochs"), box("epoch_average", by="label"), samples=samples)
    np.testing.assert_allclose(means.values[-1], wanted["1"].average().data)


def test_moving_and_block_averages():
    plain = after_epochs().values
    moving = after_epochs(box("epoch_average", count=2))
    np.testing.assert_allclose(moving.values[1:], (plain[1:] + plain[:-1]) / 2)
    blocks = after_epochs(box("epoch_average", count=2, blocks=True))
    np.testing.assert_allclose(blocks.values, moving.values[[1, 3]])
    assert blocks.start.tolist() == [80, 680]


@given(
    st.lists(st.integers(1, 300), max_size=12),
    st.integers(-40, 40),
    st.integers(1, 90),
    st.integers(1, 200),
)
def test_an_epoch_is_the_samples_around_its_event(places, offset, length, chunk):
    found = after_epochs(
        samples=NOISE[:300],
        markers=[(at, "a") for at in sorted(places)],
        chunk=chunk,
        offset=offset / 100,
        duration=length / 100,
    )
    firsts = [at + offset - 1 for at in sorted(places) if 0 <= at + offset - 1 <= 300 - length]
    assert [each.tolist() for each in found.values] == [
        NOISE[n : n + length].T.tolist() for n in firsts
    ]


def on_states(*links, **boxes):
    cues = box("cue_schedule", classes=[{"name": "L"}, {"name": "R"}])
    return scenario(
        "eeg > cues", "eeg > cut", *links, eeg=box("noise", rate=100), cues=cues, **boxes
    )


def test_epochs_by_state_start_with_their_trial_and_short_trials_give_none():
    graph = on_states("cues > cut.states", cut=box("state_epochs"))
    streams = play(graph, 3000)
    epochs, states, signal = (streams[n] for n in ("cut.frames", "cues.states", "eeg.signal"))
    assert len(epochs) >= 4
    for values, code, trial in zip(epochs.values, epochs.code, epochs.trial, strict=True):
        np.testing.assert_array_equal(values.T, signal.values[states.trial == trial])
        assert set(states.values[states.trial == trial, 0]) == {code}
    assert not len(play(graph.with_setting("cut", "duration", 3.2), 3000)["cut.frames"])


CUTS = {
    "state": (box("state_epochs"), ["cues > cut.states"]),
    "event": (box("event_epochs", labels=["L", "R"], duration=4), ["cues.events > cut.events"]),
    "sliding": (box("sliding_epochs"), ["cues > lda.states", "cues > score.states"]),
}


@pytest.mark.parametrize("name", CUTS)
def test_a_chain_on_epochs_scores_the_same_offline_and_running(name, tmp_path):
    graph = on_states(
        *CUTS[name][1],
        *(
            f"{a}.frames > {b}.frames"
            for a, b in (("cut", "v"), ("cut", "e"), ("v", "j"), ("e", "j"))
        ),
        *(f"{a}.frames > {b}.frames" for a, b in (("j", "z"), ("z", "lda"), ("lda", "score"))),
        cut=CUTS[name][0],
        v=box("variance"),
        e=box("entropy"),
        j=box("join_features"),
        z=box("standardise"),
        lda=box("lda"),
        score=box("score"),
    )
    first, second = (imagery_edf(tmp_path / f"{n}.edf", n, 20, effect=0.85) for n in (0, 1))
    assert evaluate(Job(graph, (first,)))["accuracy"] > 0.8
    model = train(Job(graph, (first,)), score=False)
    tested = evaluate(Job(graph, (second,), model=model))
    playing = graph.with_box("eeg", box("file_source", path=str(second)))
    decisions = play(playing, 10_200, [37], model)["score.decisions"]
    assert (len(decisions), decisions.value.sum()) == (20, tested["correct"])


def test_features_of_an_epoch_are_those_of_the_same_window():
    for kind in (
        "variance",
        "band_power",
        "entropy",
        "amplitudes",
        "autoregression",
        "wavelet_bands",
    ):
        sliding = scenario("eeg > out", eeg=box("noise"), out=box(kind, rate=100))
        epochs = after_epochs(box(kind))
        wanted = pushed(sliding, NOISE[:200], 100).values[epochs.index[0] - 1]
        np.testing.assert_allclose(epochs.values[0].ravel(), wanted)


def test_standardised_features_have_no_mean_and_unit_spread():
    graph = scenario("eeg > z", eeg=box("noise", rate=100, channels=2), z=box("standardise"))
    model = train(Job(graph, duration=20), score=False)
    values = play(graph, 2000, model=model)["z.signal"].values
    np.testing.assert_allclose(
        [values.mean(axis=0), values.std(axis=0)], [[0, 0], [1, 1]], atol=0.1
    )


def test_averaging_by_class_may_not_feed_a_classifier():
    graph = on_states(
        "cues > cut.states",
        "cut.frames > mean.frames",
        "mean.frames > lda.frames",
        cut=box("state_epochs"),
        mean=box("epoch_average", by="class"),
        lda=box("lda"),
    )
    assert "tell lda the answers" in str(check(graph)[0])
