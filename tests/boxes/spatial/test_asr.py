"""Artefact subspace reconstruction, against the clean signal and against meegkit."""

import functools

import numpy as np
from graphs import box, chain

from mindwire.runtime import Examples, Job

RATE, DELAY = 250, 62
BURSTS = [slice(start * RATE, (start + 1) * RATE) for start in (4, 9, 15)]


@functools.cache
def signals():
    """Simulated EEG of eight channels: a calm minute, 20 s more, and those with bursts added."""
    from scipy.signal import butter, sosfilt

    rng = np.random.default_rng(0)
    band = butter(2, [1, 30], "band", fs=RATE, output="sos")
    sources = sosfilt(band, rng.normal(0, 20, (80 * RATE, 8)), axis=0) * np.geomspace(1, 0.15, 8)
    calm, clean = np.split(sources @ rng.normal(0, 1, (8, 8)), [60 * RATE])
    spoilt = clean.copy()
    for rows in BURSTS:
        spoilt[rows] += np.outer(rng.normal(0, 300, RATE), rng.normal(0, 1, 8))
    return calm, clean, spoilt


def cleaned(training, samples, chunk=10**6):
    graph = chain(box("asr")).with_setting("eeg", "channels", 8).with_setting("eeg", "rate", RATE)
    made, none = Job(graph).plan().nodes["out"].box, np.full(len(training), -1)
    made.load(made.fit(Examples(training, none, none, ())))
    made.start()
    parts = [made.transform(samples[at : at + chunk]) for at in range(0, len(samples), chunk)]
    return np.concatenate(parts)[DELAY:]


def error(output, clean):
    return np.sqrt(np.mean((output - clean[: len(output)]) ** 2))


def test_bursts_are_removed_and_calm_eeg_is_untouched_whatever_the_chunks():
    calm, clean, spoilt = signals()
    np.testing.assert_array_equal(cleaned(calm, clean), clean[:-DELAY])
    output = cleaned(calm, spoilt)
    assert error(output, clean) < 0.05 * error(spoilt, clean)
    for chunk in (1, 37):
        np.testing.assert_allclose(cleaned(calm, spoilt, chunk), output, atol=1e-6)


def test_bursts_in_the_calibration_and_a_common_average_do_no_harm():
    calm, clean, spoilt = (each - each.mean(axis=1, keepdims=True) for each in signals())
    output = cleaned(np.concatenate([spoilt, calm]), spoilt)
    assert error(output, clean) < 0.05 * error(spoilt, clean)


def test_it_agrees_with_meegkit():
    from meegkit.asr import ASR

    calm, clean, spoilt = signals()
    reference = ASR(sfreq=RATE, cutoff=20, memory=RATE // 2)
    reference.fit(calm.T)
    theirs = np.hstack([reference.transform(part.T) for part in np.split(spoilt, 40)]).T
    ours = cleaned(calm, spoilt)
    # meegkit fades in over a chunk, so only the second half of each burst is compared.
    for rows in (slice(each.start + RATE // 2, each.stop) for each in BURSTS):
        assert np.corrcoef(ours[rows].ravel(), theirs[rows].ravel())[0, 1] > 0.95
    assert error(ours, clean) <= error(theirs, clean)
