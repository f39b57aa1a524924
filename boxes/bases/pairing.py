"""Matching the frames of several links."""

from collections import defaultdict, deque

import numpy as np

from ...runtime import Box, Frames, FramesSpec, InputError


def check_together(frames: list[FramesSpec]) -> None:
    if len({spec.rate for spec in frames}) > 1:
        raise InputError("its frames come at different times. Take all from the same epochs.")


def paired(box: Box, frames: list[Frames]) -> list[Frames]:
    """Those that end on the same sample in every link. The box counts the rest."""
    if len(frames) == 1:
        return frames
    places: list[dict[int, deque[int]]] = [defaultdict(deque) for _ in frames]
    for found, each in zip(places, frames, strict=True):
        for row, index in enumerate(each.index.tolist()):
            found[index].append(row)
    matches = [
        [found[index].popleft() for found in places]
        for index in frames[0].index.tolist()
        if all(found[index] for found in places)
    ]
    box.count("frames with no partner", sum(map(len, frames)) - len(matches) * len(frames))
    rows = np.array(matches, np.intp).reshape(-1, len(frames)).T
    return [each.take(own, each.until) for each, own in zip(frames, rows, strict=True)]
