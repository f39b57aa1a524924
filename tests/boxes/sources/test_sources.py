import json

import mne
import numpy as np
import pytest
from graphs import box, play, scenario
from scipy.signal import welch
from simulated import imagery_edf, write_edf

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import InputError, Job, Scenario
from mindwire.runtime.running.run import Run

CAP = Scenario.load("motor-imagery").only(["eeg", "cues", "reaction"])


@pytest.fixture(scope="module")
def subject():
    streams = play(CAP, 60_000)
    return streams["eeg.signal"].values, streams["reaction.signal"].values[:, 0]


def test_imagery_weakens_mu_on_the_opposite_side(subject):
    values, codes = subject
    c3, c4 = 7, 9

    def mu(code, channel):
        frequencies, power = welch(values[codes == code, channel], 250, nperseg=250)
        return power[(frequencies >= 9) & (frequencies <= 12)].mean()

    assert mu(1, c4) < 0.75 * mu(0, c4) and mu(2, c3) < 0.75 * mu(0, c3)
    assert mu(1, c3) > 0.85 * mu(0, c3) and mu(2, c4) > 0.85 * mu(0, c4)


def test_the_background_falls_as_1_over_f_with_mains_and_frontal_blinks(subject):
    values, _ = subject
    frequencies, power = welch(values[:, 3], 250, nperseg=500)
    clear = np.isin(frequencies, [3, 4, 5, 35, 40, 45])
    assert -1.5 < np.polyfit(np.log(frequencies[clear]), np.log(power[clear]), 1)[0] < -0.7
    assert power[100] > 5 * power[90]
    assert values[:, 0].max() > 100 and values[:, 0].max() > 1.5 * values[:, 8].max()
    assert 5 < values[:, 8].std() < 30


def test_an_unknown_electrode_is_named():
    with pytest.raises(InputError, match=r"eeg.channels: .* no electrode Q9"):
        play(CAP.with_setting("eeg", "channels", ["Cz", "Q9"]), 1)


def test_a_file_plays_as_mne_reads_it(fists_feet):
    raw = mne.io.read_raw(fists_feet[0], verbose="error")
    streams = play(scenario(eeg=box("file_source", path=str(fists_feet[0]))), 20_000, (777,))
    np.testing.assert_allclose(streams["eeg.signal"].values, raw.get_data(units="uV").T)
    events, _ = mne.events_from_annotations(raw, verbose="error")
    assert streams["eeg.events"].index.tolist() == (events[:, 0] + 1).tolist()


@pytest.mark.parametrize(
    "name",
    ["bdf/test.bdf", "brainvision/test.vhdr", "fif/test_bin_raw.fif", "gdf/test_gdf125.gdf"],
)
def test_other_formats(data, name):
    facts = json.loads((data / "facts.json").read_text(encoding="utf-8"))[f"formats/{name}"]
    recording = open_recording(data / "formats" / name)
    assert (recording.rate, recording.length) == (facts["rate"], facts["samples"])
    assert facts["markers"].items() <= recording.marker_counts.items()
    np.testing.assert_allclose(recording.read(0, 3)[:, 0], facts["first3_uV"], atol=1e-4)


def test_a_trigger_channel_becomes_markers_and_is_not_signal(data):
    streams = play(scenario(eeg=box("file_source", path=str(data / "formats/bdf/test.bdf"))), 2048)
    assert streams["eeg.signal"].values.shape == (2048, 72)
    assert streams["eeg.events"].label.tolist() == ["128"]


def test_a_path_is_relative_to_the_scenario(tmp_path):
    (tmp_path / "lab").mkdir()
    imagery_edf(tmp_path / "lab/a.edf", trials=1)
    scenario(eeg=box("file_source", path="a.edf")).save(tmp_path / "lab/s.json")
    assert Run(Job(Scenario.load("lab/s.json"))).end == 700


def test_volts_taken_for_microvolts_are_flagged(tmp_path):
    path = write_edf(tmp_path / "a.edf", 1e-4 * np.random.default_rng(0).normal(size=(100, 4)), 100)
    said = []
    with Run(Job(scenario(eeg=box("noise")), (path,), report=said.append)) as run:
        run.start()
        run.advance(10)
    assert "unit" in said[0].message
