"""Connectivity against SciPy and MNE-Connectivity, and a wave's steadiness."""

import numpy as np
import pytest
from graphs import box, chain, play, pushed, scenario
from mne_connectivity import spectral_connectivity_epochs
from scipy.signal import coherence

from mindwire.runtime import Scenario, check

RATE = 200


def coupled():
    noise = np.random.default_rng(0).standard_normal((4 * RATE, 3))
    noise[:, 1] += np.roll(noise[:, 0], 4)
    return noise


def last(samples, **settings):
    return pushed(chain(box("connectivity", **settings)), samples, RATE).values[-1]


def test_coherence_is_scipys_whatever_the_offset():
    samples = coupled()
    pairs = [coherence(*samples.T[list(p)], RATE, nperseg=100)[1] for p in ((0, 1), (0, 2), (1, 2))]
    np.testing.assert_allclose(last(samples + 4200), np.mean(np.array(pairs)[:, 4:7], 1), atol=1e-9)


@pytest.mark.parametrize(
    ("measure", "method"),
    [("phase locking", "plv"), ("imaginary coherence", "imcoh"), ("weighted phase lag", "wpli")],
)
def test_the_others_are_mne_connectivitys(measure, method):
    samples = coupled()
    segments = np.lib.stride_tricks.sliding_window_view(samples, 100, 0)[::50]
    options = {"sfreq": RATE, "mode": "fourier", "fmin": 10, "fmax": 14, "verbose": "error"}
    wanted = spectral_connectivity_epochs(segments, method=method, indices=([0], [1]), **options)
    found = last(samples, measure=measure, band=[10, 14], channels=["1"], partners=["2"])
    # MNE's Hann window is symmetric, and SciPy's and ours are periodic.
    assert found == pytest.approx(np.abs(wanted.get_data()).mean(), abs=0.01)


def test_a_flat_channel_gives_no_number():
    samples = coupled() * [1, 1, 0] + 17.3
    assert np.isnan(last(samples, measure="phase locking")).tolist() == [False, True, True]


def test_two_people_at_different_rates():
    def between(frequency):
        graph = scenario(
            "one > both",
            "two > both.other",
            "both > out",
            one=box("sine", rate=256, frequencies=[10]),
            two=box("sine", rate=250, frequencies=[frequency]),
            both=box("synchronise"),
            out=box("connectivity", measure="phase locking"),
        )
        return play(graph, 1536)["out.signal"].values[-1, 0]

    assert between(10) > 0.99 and between(11) < 0.2


def test_two_links_are_refused_rather_than_left_unpaired():
    graph = scenario(
        "eeg > out",
        "eeg > b",
        "b > out",
        eeg=box("noise"),
        b=box("smooth"),
        out=box("connectivity"),
    )
    assert any("takes one link" in problem.message for problem in check(graph))


def test_a_plane_wave_is_steady_and_the_background_is_not():
    def steadiness(size):
        graph = Scenario.load("travelling-wave").with_setting("eeg", "wave", size)
        return play(graph, 2000)["steadiness.signal"].values[-1]

    (steady, heading), (unsteady, _) = steadiness(200), steadiness(0)
    assert steady > 0.9 and heading == pytest.approx(30, abs=12) and unsteady < 0.4
