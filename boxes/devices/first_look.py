"""The one warning that a run gives of a device's plainly bad electrodes."""

from collections.abc import Sequence

import numpy as np

from ...runtime import Array, SignalSpec, plain_name
from ...runtime.toolkit import listing, samples_in
from ..maths.electrode_faults import LEVELS, VERDICTS, Limits, judged, verdicts, with_contact

_SECONDS = 3
# A restless person does not reach this size for seconds on end. An electrode in the air does.
_LIMITS = Limits(largest=500, mains=np.inf, noise=np.inf)


class FirstLook:
    """Judges the first seconds of the EEG among a signal's `columns`."""

    def __init__(self, signal: SignalSpec, columns: Sequence[int]) -> None:
        self._signal, self._columns = signal, [at for at in judged(signal) if at in columns]
        self._wanted = samples_in(_SECONDS, signal.rate) if self._columns else 0
        self._pieces: list[Array] = []

    def add(self, values: Array, contact: Array) -> str:
        """Take the next rows. Return the warning once it is due, and otherwise an empty text."""
        if not self._wanted:
            return ""
        rows = values[:, self._columns]
        # A pause or a lost connection says nothing about the electrodes.
        self._pieces.append(rows[np.isfinite(rows).any(axis=1)][: self._wanted])
        self._wanted -= len(self._pieces[-1])
        if not len(self._pieces[-1]):
            self._pieces.pop()
        if self._wanted:
            return ""
        window, self._pieces = np.concatenate(self._pieces).T, []
        codes = verdicts(window, float(self._signal.rate), _LIMITS)
        codes = with_contact(codes, contact[self._columns])
        bad = [
            f"{plain_name(self._signal.channels[at])} ({VERDICTS[code]})"
            for at, code in zip(self._columns, codes.tolist(), strict=True)
            if LEVELS[code] == 0 or VERDICTS[code] == "too large"
        ]
        if not bad:
            return ""
        if len(bad) == len(codes):
            remedy = "Check that the headset is worn, that its reference touches, and its unit."
        else:
            remedy = "Seat them on the skin, or leave them out with the setting channels."
        return f"these electrodes give no usable signal: {listing(bad)}. {remedy}"
