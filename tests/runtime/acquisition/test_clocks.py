"""Devices whose clocks misbehave, simulated on a clock that the test turns by hand."""

import gc
import tracemalloc
from collections import Counter, deque
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mindwire.runtime import Description, Driver, Feed, Mark
from mindwire.runtime.acquisition import feed as feed_module
from mindwire.runtime.acquisition import intake, sample_clock
from mindwire.runtime.acquisition.markers import MarkerPlacer

START = 5000.0


class Device:
    """Sample n, from 1, has the value n."""

    def __init__(self, patch, declared=250):
        self.time = START
        for module in (feed_module, intake, sample_clock):
            patch.setattr(module, "now", lambda: self.time)
        self.feed = Feed(Driver(), stall=0.8)
        self.feed.begin(Description(Fraction(declared), ("a",), ("µV",)))
        self.intake = self.feed.intake

    def send(self, numbers, stamps, arrival=None):
        self.time = max(self.time, stamps[-1] if arrival is None else arrival)
        self.intake.add_stamped(np.array(numbers, float)[:, None], np.array(stamps, float))

    def stream(self, first, last, size=10, rate=250, shift=0.0, jitter=0.0):
        random = np.random.default_rng(first)
        for start in range(first, last + 1, size):
            numbers = np.arange(start, min(start + size, last + 1))
            true = START + numbers / rate
            self.send(numbers, true + shift + random.normal(0, jitter), true[-1])

    def taken(self):
        self.time += 10
        self.intake.idle()
        return self.feed.take(self.feed.total)[:, 0]


@pytest.fixture
def device(monkeypatch):
    return Device(monkeypatch)


@pytest.mark.parametrize("jitter", [0, 0.003])
def test_100_ppm_for_an_hour_keeps_markers_within_a_sample(device, jitter):
    rate, errors = 250 * (1 + 100e-6), []
    for first in range(1, 900_000, 15_000):
        device.stream(first, first + 14_999, size=50, rate=rate, jitter=jitter)
        wanted = first + 14_900
        errors.append(device.intake.clock.index_at(START + wanted / rate) - wanted)
    assert np.abs(errors).max() < 0.5 and not device.intake.counts and not device.intake.notes


def test_a_declared_256_hz_that_is_250_is_measured_and_reported(monkeypatch):
    device = Device(monkeypatch, declared=256)
    device.stream(1, 5000)
    assert "declares 256 Hz, but 250.0" in device.intake.notes[0]
    assert device.intake.clock.index_at(START + 4900 / 250) == pytest.approx(4900, abs=0.1)
    assert device.taken().tolist() == list(range(1, 5001))


@pytest.mark.parametrize("size", [8, 32, 125])
def test_bursts_that_share_a_timestamp_get_a_regular_axis(device, size):
    for last in range(size, 5001, size):
        device.send(range(last - size + 1, last + 1), [START + last / 250] * size)
    assert device.taken().tolist() == list(range(1, last + 1)) and not device.intake.counts
    assert device.intake.clock.time_at(4001) == pytest.approx(START + 4001 / 250, abs=1e-4)


@pytest.mark.parametrize("jitter", [0, 0.002])
@pytest.mark.parametrize("step", [-3600, -1, 3600])
def test_a_step_of_the_clock_is_reported_and_indices_go_on(device, step, jitter):
    device.stream(1, 1000, jitter=jitter)
    device.stream(1001, 2000, shift=step, jitter=jitter)
    assert device.taken().tolist() == list(range(1, 2001))
    (note,) = device.intake.notes
    assert (
        float(note.split("by ")[1].split()[0]) == pytest.approx(step, abs=0.01)
        and "sample 1001" in note
    )
    assert device.intake.clock.index_at(START + 1900 / 250) == pytest.approx(1900, abs=2)


def test_a_gap_among_jittery_stamps_is_filled_but_a_delay_is_not(device):
    device.stream(1, 1000, jitter=0.0005)
    for start in range(1001, 1251, 10):  # A second's worth, all sent and stamped at its end.
        device.send(range(start, start + 10), START + 5 + np.arange(-9, 1) / 250)
    device.stream(1251, 3000, jitter=0.0005)
    assert not device.intake.counts
    device.stream(4001, 5000, jitter=0.0005)
    assert device.intake.counts["lost samples"] == pytest.approx(1000, abs=1)


@given(st.sets(st.integers(300, 900), max_size=40), st.integers(1, 60))
def test_exact_stamps_and_counters_show_every_lost_sample(lost, size):
    numbers = np.array([n for n in range(1, 1001) if n not in lost])
    expected = np.where(np.isin(np.arange(1, 1001), list(lost)), np.nan, np.arange(1, 1001))
    with pytest.MonkeyPatch.context() as patch:
        stamped, counted = Device(patch), Device(patch)
        for part in np.array_split(numbers, len(numbers) // size):
            counted.time = START + part[-1] / 250
            stamped.send(part, START + part / 250)
            counted.intake.add_counted(part[:, None], part % 128, 128)
        for each in (counted, stamped):
            np.testing.assert_array_equal(each.taken(), expected)
            assert each.intake.counts["lost samples"] == len(lost)


def send_counted(device, numbers, counters, size, cycle=256):
    for start in range(0, len(numbers), size):
        part = slice(start, start + size)
        device.time = START + numbers[part][-1] / 250
        device.intake.add_counted(numbers[part, None], counters[part], cycle)


@pytest.mark.parametrize(("size", "error"), [(1, 100), (1, 255), (10, 1), (10, 100), (10, 255)])
def test_a_damaged_counter_is_no_loss(device, size, error):
    numbers = np.arange(1, 1001)
    send_counted(device, numbers, (numbers + error * (numbers == 505)) % 256, size)
    np.testing.assert_array_equal(device.taken(), numbers)
    assert device.intake.counts == {"false jumps of its counter": 1}


def test_a_silence_shows_the_cycles_that_a_counter_hides(device):
    numbers = np.r_[1:501, 1101:1501]
    send_counted(device, numbers, numbers % 256, 10)
    np.testing.assert_array_equal(device.taken()[numbers - 1], numbers)


def test_a_counter_that_begins_anew_loses_only_the_time_that_passed(device):
    numbers = np.arange(1, 501)
    send_counted(device, numbers, numbers, 10, cycle=1 << 16)
    device.intake.interrupt()
    send_counted(device, numbers + 1500, numbers, 10, cycle=1 << 16)
    assert device.intake.counts == {"lost samples": 1000}


def test_silence_is_a_fault_within_a_second(device):
    device.stream(1, 100)
    assert not device.feed.fault
    device.time += 0.9
    assert "stopped sending" in device.feed.fault


def test_markers_outside_the_signal_are_counted(device):
    device.stream(1, 500)
    counts, markers = Counter(), deque(Mark(START + n / 250, str(n)) for n in (-50, 20, 600))
    placer = MarkerPlacer(
        markers, device.intake.clock, 25, lambda what, n: counts.update({what: n})
    )
    assert placer.advance(500).index.tolist() == [20]
    assert len(placer.advance(500, final=True)) == 0
    assert +counts == {"markers outside the signal": 2}


def test_hours_without_a_marker_take_no_memory(monkeypatch):
    device = Device(monkeypatch, declared=25)
    placer = MarkerPlacer(device.feed.markers, device.intake.clock, 25, lambda *_: None)
    tracemalloc.start()
    used = []
    for hour in range(2):
        for first in range(90_000 * hour + 1, 90_000 * (hour + 1), 300):
            device.stream(first, first + 299, size=300, rate=25)
            device.feed.take(300)
            placer.advance(first)
        gc.collect()
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[1] < used[0] + 25_000
