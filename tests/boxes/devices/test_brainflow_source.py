"""The real BrainFlow library on a mock Cyton, and a mock of the library's session for a Muse."""

import itertools
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
from graphs import box, scenario
from live_runs import live
from mock_cyton import MICROVOLTS_PER_COUNT, MockCyton

from mindwire.boxes.devices import brainflow_source
from mindwire.boxes.devices.brainflow_library import library
from mindwire.boxes.devices.cyton_impedance import impedances
from mindwire.runtime import InputError, check

needs_terminal = pytest.mark.skipif(sys.platform != "linux", reason="it needs a pseudo-terminal")


def cyton(board, **settings):
    name = "cyton_daisy" if board.daisy else "cyton"
    return box("brainflow_source", board=name, serial_port=board.port, **settings)


def assert_true_indices(samples):
    present = np.flatnonzero(np.isfinite(samples))
    np.testing.assert_allclose(samples[present] - samples[0], present, atol=1e-3)


@needs_terminal
def test_a_cyton_s_losses_are_counted_but_not_its_damaged_counters():
    lost = [40, 41, 90, *range(300, 700)]
    with MockCyton(lost=lost, damaged={120: 125, 150: 3, 200: 199}) as board:
        result = live(cyton(board, commands=["x1060110X"]), 3.5)
    assert board.commands[:4] == ["v", "d", "x1060110X", "b"]
    assert result.counts == {"lost samples": 403, "false jumps of its counter": 3}
    assert_true_indices(result.signal.values[:, 0] / MICROVOLTS_PER_COUNT)


@needs_terminal
def test_a_daisy_s_losses_are_counted():
    with MockCyton(daisy=True, lost=[40, 41, *range(250, 270)]) as board:
        result = live(cyton(board), 2)
    assert result.counts == {"lost samples": 11}
    assert_true_indices(result.signal.values[:, 0] / MICROVOLTS_PER_COUNT)


@needs_terminal
@pytest.mark.parametrize("daisy", [False, True])
def test_the_impedance_test_gives_contacts_and_is_switched_off(daisy):
    ohms = [5e3, 750e3, 2.3e6, 6e6, 1e9, None, 5e3, 5e3] * 2
    with MockCyton(daisy, ohms=ohms, lost=range(500, 506)) as board:
        result = live(cyton(board, impedance_test=True), 2.5)
    contacts = result.streams["eeg.quality"].values[-1]
    expected = [1, 0.75, 0.4, 0, 0, np.nan, 1, 1] * 2
    np.testing.assert_allclose(contacts, expected[: 16 if daisy else 8], atol=0.01)
    assert not board.tested and "impedance test is on" in result.said


def test_impedance_follows_ohm_s_law_under_hum_and_drift():
    seconds = np.arange(250) / 250
    tone = 6e-9 * (20_000 + 2200) * 1e6 * np.cos(2 * np.pi * 31.25 * seconds)
    noisy = tone + 500 * np.sin(2 * np.pi * 50 * seconds) + 4000 * seconds - 30_000
    assert impedances(noisy[:, None], seconds) == pytest.approx([20_000], rel=0.01)
    (problem,) = check(scenario(eeg=box("brainflow_source", impedance_test=True)))
    assert "only for a Cyton" in str(problem)


@needs_terminal
def test_failures_give_their_reasons():
    with MockCyton(switched_on=False) as board, pytest.raises(InputError, match="Cyton is off"):
        live(cyton(board, wait=0.1), 1)
    with MockCyton() as board, pytest.raises(InputError, match="refused '!': Failure"):
        live(cyton(board, commands=["!"]), 1)
    with MockCyton() as board, pytest.raises(InputError, match="another box is using"):
        live(scenario(eeg=cyton(board), twin=cyton(board, wait=0.1)), 1)
    with pytest.raises(InputError, match="serial port is empty"):
        live(box("brainflow_source", board="cyton"), 1)


def test_two_equal_boxes_have_a_session_each():
    result = live(scenario(eeg=box("brainflow_source"), twin=box("brainflow_source")), 1)
    assert np.isfinite(result.streams["twin.signal"].values).all()
    assert np.isfinite(result.signal.values).all() and "waits" not in result.said


def test_the_clocks_are_matched_though_the_wall_clock_is_coarse(monkeypatch):
    moments, tick = itertools.count(1000.007, 1e-5), 0.015625
    coarse = SimpleNamespace(time=lambda: next(moments) // tick * tick)
    monkeypatch.setattr(brainflow_source, "time", coarse)
    monkeypatch.setattr(brainflow_source, "now", lambda: next(moments) - 400)
    assert brainflow_source.wall_clock_offset() == pytest.approx(-400, abs=1e-4)


def test_a_muse_gives_motion_and_pulse_and_its_losses(monkeypatch):
    shim, seen = library().BoardShim, {}

    class Muse(shim):
        """Each preset's first channel counts its samples. EEG packets 5 and 20 are lost."""

        def prepare_session(self):
            seen["parameters"] = self.input_json.decode()

        def config_board(self, command):
            seen["command"] = command
            return ""

        def start_stream(self):
            self.began, self.sent = time.perf_counter(), [0, 0, 0]

        def get_board_data(self, preset=0):
            facts, size = shim.get_board_descr(self.board_id, preset), (12, 3, 6)[preset]
            due = int((time.perf_counter() - self.began) * facts["sampling_rate"]) // size * size
            samples, self.sent[preset] = np.arange(self.sent[preset], due), due
            if preset == 0:
                samples = samples[~np.isin(samples // 12, [5, 20])]
            data = np.zeros((facts["num_rows"], len(samples)))
            data[0], data[1] = (samples // size + 65_530) % 65_536, samples
            return data

    monkeypatch.setattr(library(), "BoardShim", Muse)
    settings = {"commands": ["p50"], "timeout": 25, "other_info": "p21"}
    result = live(box("brainflow_source", board="muse_2", **settings), 2)
    assert seen["command"] == "p50"
    assert '"timeout": 25' in seen["parameters"] and '"other_info": "p21"' in seen["parameters"]
    assert result.specs["eeg.signal"].channels == ("TP9", "AF7", "AF8", "TP10")
    assert result.counts == {"lost samples": 24}
    assert_true_indices(result.signal.values[:, 0])
    for port, name, rate in ("eeg.motion", "AccelX", 52), ("eeg.other", "PPG1", 64):
        values = result.streams[port].values[:, result.specs[port].channels.index(name)]
        assert np.nanmax(np.abs(values / rate - np.arange(512) / 256)) < 0.35
        assert len(np.unique(values)) > 1.6 * rate
