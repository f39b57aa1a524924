"""Pulling whole chunks from an inlet that hands them over in pieces."""

import numpy as np

from mindwire.boxes.devices.lsl_bursts import BurstReader

RATE = 1000


class Inlet:
    """Gives numbered samples in pieces of the given sizes, in the caller's buffer as pylsl does."""

    value_type = np.float32

    def __init__(self, sizes):
        self.sizes, self.count = list(sizes), 0

    def pull_chunk(self, seconds, most, buffer, **options):
        numbers = self.count + np.arange(self.sizes.pop(0) if self.sizes else 0)
        self.count += len(numbers)
        buffer[: len(numbers), 0] = numbers
        return buffer[: len(numbers)], numbers / RATE


def pulled_sizes(pieces):
    inlet = Inlet(pieces)
    reader, numbers = BurstReader(inlet, 1, RATE), []
    while inlet.sizes:
        rows, stamps = reader.pull()
        np.testing.assert_allclose(rows[:, 0], stamps * RATE)
        numbers.append(rows[:, 0].copy())
    np.testing.assert_array_equal(np.concatenate(numbers), np.arange(sum(pieces)))
    return list(map(len, numbers))


def test_a_chunk_whose_first_sample_comes_alone_is_pulled_whole():
    assert pulled_sizes([10, 10, 10, 1, 9, 1, 9, 10]) == [10] * 6


def test_a_lone_sample_is_given_when_no_more_follow():
    assert pulled_sizes([10, 10, 10, 1, 0, 10]) == [10, 10, 10, 1, 10]


def test_single_samples_are_not_held_for_long_after_a_backlog():
    assert pulled_sizes([5, 5, 5, 1, 1, 1, 1, 1]) == [5, 5, 5, 2, 1, 1, 1]
