"""The simulated subject's responses to flashes and to flicker."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ...runtime import Array, Events, Indices, StateTable
from ..maths.montage import directions
from ..maths.spectra import frequency_in
from .head import lead_field

_P300_SECONDS = 0.3
_HARMONIC = 0.4


class Evoked:
    """Adds P300 and steady-state responses to the samples at `index`, in place."""

    def __init__(
        self, electrodes: Array, rate: float, table: StateTable | None, intends: Sequence[str]
    ) -> None:
        parietal, occipital = (
            lead_field(directions(at), electrodes) for at in (["P3", "P4"], ["O1", "O2"])
        )
        self._parietal, self._occipital = parietal.sum(axis=0), occipital.sum(axis=0)
        self._rate, self._intends, self._onsets = rate, deque(intends), deque[int]()
        named = {code: frequency_in(table.names[code]) for code in table.classes} if table else {}
        self._frequencies = {code: hertz for code, hertz in named.items() if hertz}

    def add_ssvep(self, values: Array, index: Indices, codes: Indices, size: float) -> None:
        for code, frequency in self._frequencies.items():
            phase = 2 * np.pi * frequency / self._rate * index
            wave = np.sin(phase)
            if 2 * frequency < self._rate / 2:
                wave += _HARMONIC * np.sin(2 * phase)
            values += np.outer(size * wave * (codes == code), self._occipital)

    def add_p300(self, values: Array, index: Indices, stimuli: Events, size: float) -> None:
        """Add a P300 after each attended flash or target cue. One with no duration is a choice."""
        columns = stimuli.index.tolist(), stimuli.label, stimuli.duration, stimuli.value
        for at, label, duration, asked in zip(*columns, strict=True):
            wanted = math.isnan(asked) and bool(self._intends) and self._intends[0] in label.split()
            if duration and (wanted or asked == 1 or (math.isnan(asked) and label == "target")):
                self._onsets.append(at)
            elif wanted:
                self._intends.popleft()
        length = _P300_SECONDS * self._rate
        for onset in self._onsets:
            share = np.clip((index - onset) / length, 0, 1)
            values += np.outer(size * np.sin(np.pi * share) ** 2, self._parietal)
        while self._onsets and self._onsets[0] + length <= stimuli.until:
            self._onsets.popleft()
