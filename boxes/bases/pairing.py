"""Matching the frames of several links."""

from collections import defaultdict, deque

import numpy as np

from ...runtime import Box, Frames, FramesSpec, InputError


def check_together(frames: list[FramesSpec]) -> None:
    """Raise an InputError unless the frames of all links come at the same rate."""
    if len({spec.rate for spec in frames}) > 1:
        raise InputError("its frames come at different times. Take all from the same epochs.")


def paired(box: Box, frames: list[Frames]) -> list[Frames]:
    """Return each link's frames that end on the same sample as a frame of every other link.

    The box counts the frames that are dropped.
    """
    if len(frames) == 1:
        return frames
    unmatched: list[dict[int, deque[int]]] = [defaultdict(deque) for _ in frames]
    for rows_at, each in zip(unmatched, frames, strict=True):
        for row, index in enumerate(each.index.tolist()):
            rows_at[index].append(row)
    matches = [
        [rows_at[index].popleft() for rows_at in unmatched]
        for index in frames[0].index.tolist()
        if all(rows_at[index] for rows_at in unmatched)
    ]
    box.count("frames with no partner", sum(map(len, frames)) - len(matches) * len(frames))
    rows = np.array(matches, np.intp).reshape(-1, len(frames)).T
    return [each.take(own, each.until) for each, own in zip(frames, rows, strict=True)]
