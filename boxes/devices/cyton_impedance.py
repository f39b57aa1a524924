"""The impedance test of OpenBCI's Cyton, which drives a known current through each electrode."""

import numpy as np

from ...runtime import Array

IMPEDANCE_BOARDS = ("CYTON_BOARD", "CYTON_DAISY_BOARD")

_CHANNEL_LETTERS = "12345678QWERTYUI"
_HERTZ, _MICROAMPERES, _SERIES_OHMS = 31.25, 0.006, 2200
# At its usual gain of 24 the amplifier ends at 187,500 µV.
_RAIL_MICROVOLTS = 187_000
# OpenBCI's own program warns from 750 kΩ, and gives up at about 2.3 MΩ. That suits dry electrodes.
_OHMS, _CONTACTS = (100e3, 750e3, 2.3e6, 5e6), (1, 0.75, 0.4, 0)


def lead_off_commands(channels: int, on: bool) -> list[str]:
    """Return the commands that switch the test current of each channel's N pin on or off."""
    return [f"z{letter}0{int(on)}Z" for letter in _CHANNEL_LETTERS[:channels]]


def impedances(microvolts: Array, seconds: Array) -> Array:
    """Return each channel's impedance in ohms, from the test tone in samples × channels.

    It is infinite for a channel at its rail, and NaN for one that does not carry the tone.
    """
    seconds = seconds - seconds.mean()
    phase = 2 * np.pi * _HERTZ * seconds
    terms = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(phase), seconds])
    taper = np.sqrt(np.hanning(len(seconds)))[:, None]
    fitted = np.linalg.lstsq(terms * taper, microvolts * taper, rcond=None)[0]
    total = np.hypot(fitted[0], fitted[1]) / _MICROAMPERES
    ohms = np.where(total < _SERIES_OHMS / 2, np.nan, np.maximum(total - _SERIES_OHMS, 0))
    railed = np.abs(microvolts).max(axis=0) > _RAIL_MICROVOLTS
    return np.where(railed, np.inf, ohms)


class ContactMeter:
    """Gives each channel's contact, from 0 to 1, once for each second of samples."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._rows: list[Array] = []

    def add(self, microvolts: Array, samples: Array) -> Array | None:
        """Take rows and their sample indices. Return the contacts if a second is complete."""
        self._rows.append(np.column_stack([samples / self._rate, microvolts]))
        if sum(map(len, self._rows)) < self._rate:
            return None
        rows, self._rows = np.concatenate(self._rows), []
        ohms = impedances(rows[:, 1:], rows[:, 0])
        contacts: Array = np.interp(np.log(np.maximum(ohms, 1)), np.log(_OHMS), _CONTACTS)
        return contacts
