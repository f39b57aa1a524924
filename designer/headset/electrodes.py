"""The newest seconds of a device's signal, with a verdict and advice for each electrode."""

import numpy as np

from ...boxes.maths import electrode_faults as faults
from ...runtime import Array, SignalSpec, plain_name
from ...runtime.support.errors import listing

_FIRST_VERDICT_SECONDS = 3
# For each verdict: the word that is shown, and what to do.
_SAID = {
    "good": ("Good", ""),
    "missing": ("No data", "Move nearer to the receiver, and check the battery."),
    "flat": ("Flat", "Check its cable. If it is not in use, untick it under Electrodes."),
    "clipped": (
        "Railed",
        "The amplifier is at its limit. Press the electrode to the skin, and check its cable. "
        "If it is not in use, untick it under Electrodes.",
    ),
    "too large": (
        "Unsteady",
        "Sit still. Tighten the electrode, and keep its cable from swinging.",
    ),
    "mains": (
        "Mains hum",
        "Move hair aside and moisten the electrode. Keep away from chargers and power cables.",
    ),
    "noisy": ("Noisy", "Relax your jaw, forehead and neck. If it stays, seat the electrode anew."),
    "no contact": ("No contact", "Move hair aside, and press the electrode to the skin."),
    "weak contact": ("Weak contact", "Moisten the electrode or add gel, and wait a moment."),
}
_ALL_BAD = (
    "No electrode is good. Check that the headset is on, and that its reference and ground touch "
    "the skin: the ear clips, or the middle of a Muse's forehead band."
)


class Electrodes:
    """`levels` has 0 to 1 for each channel, or NaN where there is no verdict; `words` says it.

    With `contact_only`, the signal is not judged, as during an impedance test.
    """

    def __init__(self, signal: SignalSpec, contact_only: bool = False) -> None:
        self.signal, self.rate = signal, float(signal.rate)
        self.names = [plain_name(name) for name in signal.channels]
        self.length = max(1, round(faults.CHECK_SECONDS * self.rate))
        self.contact = np.full(len(self.names), np.nan)
        self._contact_only, self._judged = contact_only, faults.judged(signal)
        self._pieces = [np.empty((0, len(self.names)))]
        self.judge()

    @property
    def values(self) -> Array:
        """The newest rows, up to `length` of them."""
        self._pieces = [np.concatenate(self._pieces)[-self.length :]]
        return self._pieces[0]

    def add(self, values: Array) -> None:
        self._pieces.append(values[-self.length :])

    def judge(self) -> None:
        values, codes = self.values, np.zeros(len(self.names), np.int64)
        known = np.isfinite(self.contact)
        enough = len(values) >= _FIRST_VERDICT_SECONDS * self.rate
        if self._judged and enough and not self._contact_only:
            window = values[:, self._judged].T
            codes[self._judged] = faults.verdicts(window, self.rate, faults.Limits())
            known[self._judged] = True
        codes = faults.with_contact(codes, self.contact)
        self.levels = np.where(known, faults.LEVELS[codes], np.nan)
        self._verdicts = [faults.VERDICTS[code] for code in codes]
        self.words = [
            _SAID[verdict][0] if known[at] else "…" if at in self._judged else "Not judged"
            for at, verdict in enumerate(self._verdicts)
        ]

    def summary(self) -> tuple[str, float]:
        """Sum the verdicts up in a few words, and give the worst level."""
        levels = self.levels[np.isfinite(self.levels)]
        if not len(levels):
            return "Measuring…" if self._judged else "No EEG to judge", np.nan
        poor = [name for name, level in zip(self.names, self.levels, strict=True) if level < 1]
        if not poor:
            return "Signal good", 1.0
        which = ", ".join(poor) if len(poor) <= 3 else f"{len(poor)} electrodes"
        return f"Check {which}", float(levels.min())

    def advice(self) -> list[str]:
        """Give a line for each kind of fault, with the electrodes that have it."""
        levels = self.levels[np.isfinite(self.levels)]
        lines = [_ALL_BAD] if len(levels) > 1 and levels.max() < 1 else []
        for verdict, (word, remedy) in _SAID.items():
            names = [n for n, v in zip(self.names, self._verdicts, strict=True) if v == verdict]
            if names and remedy:
                lines.append(f"{listing(names)}: {word.lower()}. {remedy}")
        return lines
