"""Artefact subspace reconstruction (Mullen et al. 2015, IEEE Trans. Biomed. Eng. 62, 2553)."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import (
    Array,
    Examples,
    InputError,
    Parameters,
    SignalBox,
    SignalSpec,
    Trainable,
    setting,
)
from ...runtime.toolkit import hertz, samples_in

# Gains by frequency that play down the rhythms of the brain, so that artefacts stand out.
_EMPHASIS = {0: 3, 2: 0.75, 3: 0.33, 13: 0.33, 16: 1, 40: 1, 80: 3}
_WINDOW_SECONDS, _HOPS_PER_WINDOW, _LEAST_SECONDS, _SLOWEST = 0.5, 8, 10, 64
# A calibration window is clean if few channels' RMS is this many deviations from the usual.
_CLEAN_DEVIATIONS, _MOST_BAD_CHANNELS = (-3.5, 5), 0.1
_MOST_REBUILT, _MOST_WINDOWS = 0.66, 2000


def emphasis_taps(rate: float) -> Array:
    """Design the minimum-phase filter through which the signal is judged."""
    from scipy.signal import firwin2, minimum_phase

    frequencies = [*(each for each in _EMPHASIS if each < rate / 2), rate / 2]
    gains = np.interp(frequencies, list(_EMPHASIS), list(_EMPHASIS.values()))
    # Taking the minimum phase also takes the square root of the gains.
    taps = firwin2(2 * int(rate / 2) + 1, frequencies, gains**2, fs=rate)
    return np.asarray(minimum_phase(taps))


def calibrate(rows: Array, rate: float) -> Parameters:
    """Learn from the clean windows of samples × channels.

    `mixing` is the square root of their median covariance. `axes` has its eigenvectors as rows,
    and `usual` and `deviation` describe the windows' RMS along each.
    """
    from scipy.signal import lfilter

    length = round(_WINDOW_SECONDS * rate)
    starts = np.arange(0, len(rows) - length + 1, max(length // 3, len(rows) // _MOST_WINDOWS))
    judged = lfilter(emphasis_taps(rate), 1, rows, axis=0)
    sizes = np.array([np.sqrt(np.mean(rows[at : at + length] ** 2, axis=0)) for at in starts])
    usual, deviation = _usual(sizes)
    low, high = (usual + times * deviation for times in _CLEAN_DEVIATIONS)
    bad = np.mean((sizes < low) | (sizes > high), axis=1)
    clean = starts[bad <= max(_MOST_BAD_CHANNELS, np.quantile(bad, 0.25))]
    windows = (judged[at : at + length] for at in clean)
    covariances = np.array([window.T @ window / length for window in windows])
    powers, axes = np.linalg.eigh(_geometric_median(covariances))
    along = np.sum(covariances @ axes * axes, axis=1)
    usual, deviation = _usual(np.sqrt(along.clip(0)))
    mixing = (axes * np.sqrt(powers.clip(0))) @ axes.T
    return {"mixing": mixing, "axes": axes.T, "usual": usual, "deviation": deviation}


def reconstruction(covariance: Array, mixing: Array, limits: Array) -> Array | None:
    """Return the matrix that rebuilds a window's oversized components, or None if it has none.

    With V the window's eigenvectors and M the mixing, it is `M (Vᵀ M)⁺ Vᵀ`, where the rows of
    `Vᵀ M` that belong to those components are zero. `limits` has a threshold times each axis.
    """
    powers, axes = np.linalg.eigh(covariance)
    count = len(powers)
    # Rounding gives a little power to directions that have none, as after a common average.
    kept = powers <= np.sum((limits @ axes) ** 2, axis=0) + 1e-10 * powers[-1]
    kept[: max(1, count - round(_MOST_REBUILT * count) - 1)] = True
    if kept.all():
        return None
    return np.asarray(mixing @ np.linalg.pinv(axes.T @ mixing * kept[:, None], 1e-6) @ axes.T)


def _usual(sizes: Array) -> tuple[Array, Array]:
    """Give each column's median, and its deviation from below, which artefacts do not widen."""
    below, middle = np.percentile(sizes, [15.87, 50], axis=0)
    return middle, middle - below


def _geometric_median(matrices: Array) -> Array:
    """Find the matrix with the least summed distance to the others, by Weiszfeld's iteration."""
    median: Array = np.median(matrices, axis=0)
    for _ in range(30):
        distances = np.linalg.norm(matrices - median, axis=(1, 2))
        weights = 1 / np.maximum(distances, 1e-9 * distances.max() or 1)
        median = np.tensordot(weights / weights.sum(), matrices, 1)
    return median


class ASR(Trainable, SignalBox):
    """Artefact subspace reconstruction: rebuilds bursts from the rest of the EEG.

    Give it high-passed EEG, and train it on a minute that is mostly calm. Sixteen times a second it
    finds the principal components of the last half second, and rebuilds those that are far larger
    than in training from the others. It delays the signal by 0.25 s, so as to catch each onset. It
    needs several channels, and cannot mend a burst that fills all of them independently.
    """

    title = "Artefact subspace reconstruction"
    supervised = False
    unbounded_memory = True

    class Settings(SignalBox.Settings, Trainable.Settings):
        cutoff: float = setting(
            20.0,
            "A component this many deviations above its usual size is rebuilt.",
            key=True,
            live=True,
            gt=0,
        )

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        if len(signal.channels) < 2 or signal.rate < _SLOWEST:
            raise InputError(
                f"needs two channels or more at {_SLOWEST} Hz or more, and has "
                f"{len(signal.channels)} at {hertz(signal.rate)}."
            )
        self._signal, self._length = signal, samples_in(_WINDOW_SECONDS, signal.rate)
        self._hop, self._delay = self._length // _HOPS_PER_WINDOW, self._length // 2
        reach = -(-self._delay * signal.clock.rate // signal.rate)
        return replace(signal, span=signal.span + reach, states=None)

    def fit(self, examples: Examples) -> Parameters:
        if len(examples.values) < _LEAST_SECONDS * self._signal.rate:
            raise InputError(f"needs {_LEAST_SECONDS} s of signal or more to learn from.")
        if not np.ptp(examples.values, axis=0).any():
            raise InputError("the signal is flat. Check the source.")
        return calibrate(examples.values, float(self._signal.rate))

    def load(self, parameters: Parameters) -> None:
        thresholds = parameters["usual"] + self.settings.cutoff * parameters["deviation"]
        self._mixing, self._limits = parameters["mixing"], thresholds[:, None] * parameters["axes"]

    def update(self) -> None:
        if self.parameters:
            self.load(self.parameters)

    def start(self) -> None:
        count = len(self._signal.channels)
        self._taps = emphasis_taps(float(self._signal.rate))
        self._state = np.zeros((len(self._taps) - 1, count))
        self._judged, self._held = np.zeros((self._length, count)), np.zeros((self._delay, count))
        self._blend = (1 - np.cos(np.pi * np.arange(1, self._hop + 1) / self._hop))[:, None] / 2
        # The matrices that the output fades between during this hop. None changes nothing.
        self._fade: tuple[Array | None, Array | None] = None, None
        self._rows = self._rebuilt_rows = 0

    def transform(self, values: Array) -> Array:
        from scipy.signal import lfilter

        known = np.where(np.isfinite(values), values, 0)
        new, self._state = lfilter(self._taps, [1.0, 0.0], known, axis=0, zi=self._state)
        judged, held = np.concatenate([self._judged, new]), np.concatenate([self._held, values])
        self._judged, self._held = judged[len(values) :], held[len(values) :].copy()
        output, done = held[: len(values)], 0
        while done < len(values):
            phase = self._rows % self._hop
            count = min(len(values) - done, self._hop - phase)
            rows = output[done : done + count]
            if any(matrix is not None for matrix in self._fade):
                before, after = (rows if each is None else rows @ each.T for each in self._fade)
                rows[:] = before + self._blend[phase : phase + count] * (after - before)
                self._rebuilt_rows += count
            done, self._rows = done + count, self._rows + count
            if phase + count == self._hop:
                window = judged[done : done + self._length]
                matrix = reconstruction(window.T @ window / len(window), self._mixing, self._limits)
                self._fade = self._fade[1], matrix
        return output

    def result(self) -> dict[str, Any]:
        share = self._rebuilt_rows / max(self._rows, 1)
        return {"rebuilt": share, "summary": f"rebuilt part of the signal {share:.1%} of the time"}
