"""Recognising a recording's samples again, even after they were saved in another format."""

import hashlib
from collections.abc import Callable

import numpy as np

from .chunks import Array

_STARTS, _LENGTH = (0, 2048), 1024
SAMPLES_READ = _STARTS[-1] + _LENGTH
_SHORTEST, _BINS, _MOST_CHANNELS = 128, slice(4, 132), 64
# The share of bits in which two copies of a channel may differ. Unrelated channels differ in half.
_TOLERANCE = 0.12


def fingerprint(read: Callable[[int, int], Array], length: int) -> str:
    """Describe each channel, in two stretches, by the quadrant of its phase at 128 frequencies.

    Phases outlive rounding, scaling and a new order of channels. Mains hum, which unrelated
    recordings share, decides only a few of them. `read` gives the samples from a start to a stop.
    """
    starts = [at for at in _STARTS if at + _LENGTH <= length or not at]
    phases = [_phases(read(at, min(at + _LENGTH, length))) for at in starts]
    if not any(phases):  # The recording is too short or too flat, so its samples must be equal.
        starts = [length * part // 4 for part in range(4)]
        exact = b"".join(read(at, min(at + _LENGTH, length)).tobytes() for at in starts)
        phases = [hashlib.sha256(exact).hexdigest()]
    return ":".join([_first_release_fingerprint(read, length), *phases])


def alike(first: str, second: str) -> bool:
    """Whether most channels of the smaller recording are found in the other one."""
    (old, *ours), (other_old, *theirs) = first.split(":"), second.split(":")
    if not (ours and theirs):  # One is from a version 1 model.
        digits = min(len(old), len(other_old))
        return (int(old[:digits], 16) ^ int(other_old[:digits], 16)).bit_count() < 0.2 * 4 * digits
    found = compared = 0
    for stretches in zip(ours, theirs, strict=False):
        fewer, more = sorted((stretch.split() for stretch in stretches), key=len)
        if fewer and len(fewer[0]) == len(more[0]):
            others, most = [int(each, 16) for each in more], _TOLERANCE * 4 * len(more[0])
            ones = (int(each, 16) for each in fewer)
            found += sum(min((one ^ other).bit_count() for other in others) < most for one in ones)
        compared += len(fewer)
    return found > compared / 2


def abridged(whole: str) -> str:
    """Keep five channels of a fingerprint, for files that list many recordings."""
    return ":".join(" ".join(part.split()[:5]) for part in whole.split(":"))


def _phases(values: Array) -> str:
    if len(values) < _SHORTEST:
        return ""
    present = np.ma.masked_invalid(values)
    centred = (present - present.mean(axis=0)).filled(0)[:, np.ma.ptp(present, 0).filled(0) > 0]
    # A Kaiser window keeps the hum, which may be a thousand times the EEG, out of the other bins.
    spectra = np.fft.rfft(centred.T * np.kaiser(len(values), 12))[:, _BINS]
    rows = np.packbits(np.hstack([spectra.real > 0, spectra.imag > 0]), axis=1)
    return " ".join(sorted({row.tobytes().hex() for row in rows})[:_MOST_CHANNELS])


def _first_release_fingerprint(read: Callable[[int, int], Array], length: int) -> str:
    """Give a bit per sample: whether the signal moves more than it did at the sample before."""
    stretches = [read(at, min(at + 258, length)) for at in _STARTS if at + 258 <= length or not at]
    with np.errstate(all="ignore"):
        movement = [np.nansum(np.abs(np.diff(stretch, axis=0)), axis=1) for stretch in stretches]
        bits = np.concatenate([np.diff(each) > 0 for each in movement])
    if len(bits) < 64 or not 0.3 < bits.mean() < 0.7:
        exact = repr(length).encode() + read(length // 2, min(length // 2 + 64, length)).tobytes()
        return hashlib.sha256(exact).hexdigest()
    return np.packbits(bits).tobytes().hex()
