"""Recognising a recording again, even after it was saved in another format."""

import hashlib
from collections.abc import Callable

import numpy as np

from .chunks import Array

_STARTS, _SAMPLES = (0, 2048), 258


def fingerprint(read: Callable[[int, int], Array], length: int) -> str:
    """A bit per sample of two stretches: whether the signal moves more than at the sample before.

    That outlives rounding, scaling and a new order of channels.
    """
    stretches = [
        read(at, min(at + _SAMPLES, length)) for at in _STARTS if at + _SAMPLES <= length or not at
    ]
    with np.errstate(all="ignore"):
        movement = [np.nansum(np.abs(np.diff(stretch, axis=0)), axis=1) for stretch in stretches]
        bits = np.concatenate([np.diff(each) > 0 for each in movement])
    if len(bits) < 64 or not 0.3 < bits.mean() < 0.7:  # Too short or too flat to tell by.
        exact = repr(length).encode() + read(length // 2, min(length // 2 + 64, length)).tobytes()
        return hashlib.sha256(exact).hexdigest()
    return np.packbits(bits).tobytes().hex()


def alike(first: str, second: str) -> bool:
    """Unrelated recordings differ in half of the bits."""
    digits = min(len(first), len(second))
    return (int(first[:digits], 16) ^ int(second[:digits], 16)).bit_count() < 0.2 * 4 * digits
