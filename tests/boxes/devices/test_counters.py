from functools import partial

import numpy as np
import pytest

from mindwire.boxes.devices.counters import GanglionCounter, GapHolder, PacketCounter
from mindwire.boxes.devices.slow_sensor import SlowSensor


def pairs(first, last):
    return [(number, 2) for number in range(first, last + 1)]


@pytest.mark.parametrize(
    ("counter", "packets"),
    [
        (partial(PacketCounter, 128, stride=2), [(n, 1) for n in range(0, 256, 2)] * 4),
        (partial(PacketCounter, 65536, 12), [(n % 65536, 12) for n in range(65400, 65800)]),
        (GanglionCounter, pairs(0, 99) * 4),
        (GanglionCounter, pairs(100, 199) * 4),
        (GanglionCounter, [(0, 1), *pairs(1, 100)] * 4),
        (GanglionCounter, [(0, 1), *pairs(101, 200)] * 4),
        (GanglionCounter, ([(0, 1), *pairs(1, 100)] * 4)[97:]),
        (GanglionCounter, ([(0, 1), *pairs(101, 200)] * 4)[97:]),
    ],
)
def test_counters_are_the_samples_true_numbers_whatever_is_lost(counter, packets):
    numbers, sizes = zip(*packets, strict=True)
    for seed in range(20):
        random = np.random.default_rng(seed)
        arrived = np.repeat((random.random(len(sizes)) > 0.1) | (np.arange(len(sizes)) < 8), sizes)
        parts = np.array_split(np.repeat(numbers, sizes)[arrived], random.integers(1, 300))
        counted = np.concatenate(list(map(counter().count, parts)))
        np.testing.assert_array_equal(counted - counted[0], np.flatnonzero(arrived))


def test_a_jump_is_passed_on_with_the_rows_that_explain_it():
    holder = GapHolder()
    given = [
        holder.confirmed(np.array([[counter]]), np.array([counter]), 128)[1].tolist()
        for counter in (127, 0, 9, 2, 3, 7, 8)
    ]
    assert given == [[127], [0], [], [], [9, 2, 3], [], [7, 8]]


def test_a_burst_of_readings_is_spread_and_a_backlog_is_dropped():
    sensor = SlowSensor(1, 64, 256)
    assert np.isnan(sensor.take(2)).all()
    sensor.add([[1], [2], [3]])
    values, lengths = np.unique(sensor.take(12), return_counts=True)
    assert values.tolist() == [1, 2, 3] and np.abs(lengths - 4).max() <= 1
    sensor.add([n] for n in range(1000))
    sensor.take(1)
    assert sensor.take(70)[-1] == 999
