import socket

import numpy as np
import pytest
from graphs import box
from live_runs import live
from mock_mind_monitor import MockMindMonitor, free_udp_port, osc

from mindwire.runtime import InputError
from mindwire.runtime.jobs.inputs import device_at


def muse(row):
    """Each sample's TP9 is its row."""
    yield osc("/muse/eeg", float(row), 801.0, 802.0, 803.0, 804.0, 805.0)
    if row % 5 == 0:
        yield osc("/muse/acc", float(row), 0.0, 1.0)
        yield osc("/muse/gyro", 4.0, 5.0, 6.0)
        yield osc("/muse/elements/horseshoe", 1.0, 2.0, 4.0, 1.0)
    if row % 100 == 0:
        yield osc("/muse/elements/blink", 1)
        yield osc("/muse/elements/jaw_clench", 0)
    if row % 100 == 30:
        yield osc("/Marker/2", 1)
        yield from (b"not OSC", b"/muse/eeg\0\0\0,ffff\0\0\0\1", b"/\xff\0\0", b"")
        yield osc("/other/eeg", *[-1.0] * 6)


def test_the_whole_muse_arrives():
    with MockMindMonitor(muse) as phone:
        result = live(box("osc_source", port=phone.port, lateness=1), 2)
    spec, rows = result.specs["eeg.signal"], result.signal.values[:, 0]
    assert (spec.rate, spec.channels) == (256, ("TP9", "AF7", "AF8", "TP10"))
    assert np.diff(rows).tolist() == [1] * 511
    assert result.specs["eeg.other"].channels == ("AUX1", "AUX2")
    assert result.streams["eeg.other"].values[0].tolist() == [804, 805]
    motion = result.streams["eeg.motion"].values
    assert set(np.diff(motion[:, 0])) == {0, 5} and np.abs(motion[:, 0] - rows).max() < 64
    assert motion[0, 1:].tolist() == [0, 1, 4, 5, 6]
    assert result.streams["eeg.quality"].values[-1].tolist() == [1, 0.5, 0, 1]
    events = result.streams["eeg.events"]
    placed = zip(events.label.tolist(), (rows[events.index - 1] % 100).tolist(), strict=True)
    assert set(placed) == {("blink", 0), ("2", 30)}
    assert result.said.count("second headset") == 1


def test_a_dropout_is_counted():
    with MockMindMonitor(lambda row: () if 384 <= row % 768 < 540 else muse(row)) as phone:
        result = live(box("osc_source", port=phone.port), 4)
    rows = result.signal.values[:, 0]
    assert result.counts["lost samples"] > 100
    assert np.nanmax(np.abs(rows - rows[0] - np.arange(len(rows)))) < 40


def test_the_address_listens_on_loopback_and_silence_is_explained():
    entry = device_at(f"osc:{free_udp_port()}")
    with pytest.raises(InputError, match=r"at 127.0.0.1:.*set host to 0.0.0.0.*Mind Monitor"):
        live(box(entry.type, **entry.settings, wait=0.1), 1)
    bands = MockMindMonitor(lambda row: [osc("/muse/elements/alpha_absolute", 0.5)])
    with bands, pytest.raises(InputError, match="no raw EEG"):
        live(box("osc_source", port=bands.port, wait=0.1), 1)
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot listen"):
            live(box("osc_source", port=taken.getsockname()[1]), 1)
