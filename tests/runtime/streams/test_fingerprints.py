import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
from commands import as_json, mindwire
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from simulated import imagery_edf

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime.streams.fingerprints import alike, fingerprint


def known(values):
    return fingerprint(lambda start, stop: values[start:stop], len(values))


def with_hum(seed, hum, length):
    """Simulated EEG of some 13 µV with an offset, a flat channel, a counter, and the same hum."""
    noise = np.random.default_rng(seed).standard_normal((length, 4))
    times = np.arange(length)[:, None] / 250
    eeg = lfilter([4], [1, -0.95], noise, axis=0) + hum * np.sin(2 * np.pi * 50.01 * times) + 9000
    return np.hstack([eeg, 0 * times, times % 1])


SIZES = st.sampled_from([0, 40, 2000]), st.sampled_from([100, 300, 1500, 5000])


@given(st.integers(0, 999), *SIZES)
def test_recordings_that_share_only_their_hum_differ(seed, hum, length):
    assert not alike(*(known(with_hum(each, hum, length)) for each in (seed, seed + 1)))


@given(st.integers(0, 999), SIZES[0], st.sampled_from([300, 1500, 5000]))
def test_a_copy_is_known_after_rounding_scaling_reordering_and_picking(seed, hum, length):
    values = with_hum(seed, hum, length)
    values[200:210] = np.nan
    copy = values[:, [3, 0, 2]].round(1) * 1e-6
    assert alike(known(values), known(copy)) and alike(known(copy), known(values))
    assert length < 5000 or alike(known(values), known(copy[:1500]))


@pytest.mark.parametrize(
    "name",
    [
        "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt",
        "ssvep/muse/data_2017-09-14-21.22.51.csv",
        "resting/emotiv-epoc/eeg-eye-state.csv",
    ],
)
def test_stretches_of_a_real_recording_differ_and_its_edf_copy_is_known(name, data):
    rate = ["--rate", 128] if "epoc" in name else []
    mindwire("convert", data / name, "copy.fif", *rate)
    mindwire("convert", "copy.fif", "copy.edf")
    original = open_recording(Path("copy.fif"))
    values = np.concatenate(list(original.blocks()))
    parts = [known(values[at : at + 1100]) for at in range(0, len(values) - 1100, 1100)]
    assert len(parts) > 10 and not any(alike(*pair) for pair in itertools.combinations(parts, 2))
    assert alike(original.fingerprint, open_recording(Path("copy.edf")).fingerprint)


def test_a_fingerprint_from_a_version_1_model_is_still_known():
    new, other = (known(with_hum(seed, 0, 5000)[:, :4]) for seed in (0, 1))
    old = (
        "59ad9a92adadaad44449a4956559d5535a4558ad52b4932358d6ecbd5b52769b"
        "1795565baab954665d6b9e549db8a50ebaec444b656ee72553ad6aa4ab6b4ab3"
    )
    assert alike(new, old) and not alike(other, old)


def test_the_user_can_overrule_a_refusal():
    shutil.copy(imagery_edf(Path("a.edf")), "b.edf")
    call = "evaluate", "motor-imagery", "--classes", "L,R", "--input", "a.edf", "--input", "b.edf"
    assert "--allow-same" in as_json(*call, status=2)["error"]
    assert "are the same recording" in mindwire(*call, "--allow-same").stderr


def test_recordings_that_begin_flat_are_told_apart_by_the_rest():
    first, second = (np.vstack([np.zeros((4000, 6)), with_hum(n, 0, 9000)]) for n in (0, 1))
    assert alike(known(first), known(first)) and not alike(known(first), known(second))
