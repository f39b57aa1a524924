"""A simulated head: rhythms, background and artefacts, as they reach the scalp.

Every random number comes from one samples × sources draw, so chunking cannot change the signal.
"""

from fractions import Fraction

import numpy as np

from ...runtime import Array, SosFilter
from ...runtime.toolkit import butterworth
from ..maths.montage import directions

# The cortex under each electrode that hosts a rhythm; the first three can be suppressed.
MOTOR_AREAS = ("C3", "C4", "Cz")
_RHYTHM_AREAS = (*MOTOR_AREAS, "O1", "O2")
_RHYTHM_MICROVOLTS = np.array([9.0, 9.0, 5.0, 10.0, 10.0])
_BACKGROUND_SOURCES = 40
_SENSOR_MICROVOLTS = 1.5
_BLINK_MICROVOLTS = 120.0
_BLINK_SECONDS = 0.06
_DEPTH = 0.65


def lead_field(sources: Array, electrodes: Array) -> Array:
    """Return sources × electrodes: the potentials of radial dipoles in a uniform conductor.

    They are scaled to 1 directly above a source.
    """
    away = electrodes[None] - _DEPTH * sources[:, None]
    potential = np.einsum("sed,sd->se", away, sources) / np.linalg.norm(away, axis=2) ** 3
    return np.asarray(potential * (1 - _DEPTH) ** 2)


def smoothing(seconds: float, rate: Fraction) -> list[float]:
    """Return a one-pole low-pass section with a gain of 1."""
    pole = float(np.exp(-1 / (seconds * float(rate))))
    return [1 - pole, 0, 0, 1, -pole, 0]


def _pink(rate: Fraction) -> Array:
    """Design a 1/f filter, from alternating poles and zeros a ratio of 3 apart."""
    corners = np.exp(-2 * np.pi * 0.5 * 3.0 ** np.arange(8) / float(rate))
    return np.array([[1, -zero, 0, 1, -pole, 0] for pole, zero in corners.reshape(-1, 2)])


def unit_noise(sections: Array, rate: Fraction, channels: int) -> SosFilter:
    """Make a filter that starts at rest and turns unit white noise into noise of unit variance."""
    impulse = np.zeros((int(4 * rate), 1))
    impulse[1] = 1
    scaled = sections.copy()
    scaled[0, :3] /= np.linalg.norm(SosFilter(sections, 1)(impulse))
    return _at_rest(scaled, channels)


def _at_rest(sections: Array, channels: int) -> SosFilter:
    resting = SosFilter(sections, channels)
    resting(np.zeros((1, channels)))
    return resting


class Head:
    """Simulated sources in a head. `anatomy` seeds their places, and `activity` their signals."""

    def __init__(self, electrodes: Array, rate: Fraction, anatomy: int, activity: int) -> None:
        layout = np.random.default_rng(anatomy)
        scattered = layout.standard_normal((_BACKGROUND_SOURCES, 3))
        scattered[:, 2] = np.abs(scattered[:, 2])
        scattered /= np.linalg.norm(scattered, axis=1, keepdims=True)
        background = lead_field(scattered, electrodes)
        self._background = background / np.sqrt(np.mean(np.sum(background**2, axis=0)))
        self._rhythms = _RHYTHM_MICROVOLTS[:, None] * lead_field(
            directions(_RHYTHM_AREAS), electrodes
        )
        eyes = np.array([0, 1, 0.1])
        self._eyes = _BLINK_MICROVOLTS * np.exp(-2.5 * np.sum((electrodes - eyes) ** 2, axis=1))
        self._pickup = layout.uniform(0.5, 1.5, len(electrodes))
        self._rate = rate
        self._random = np.random.default_rng([anatomy, activity, 1])
        rhythms = len(_RHYTHM_AREAS)
        self._columns = np.cumsum([_BACKGROUND_SOURCES, rhythms, rhythms, 1])
        self._pink = unit_noise(_pink(rate), rate, _BACKGROUND_SOURCES)
        self._mu = unit_noise(butterworth(9, 12.5, 2, rate), rate, rhythms)
        self._beta = unit_noise(butterworth(18, 24, 2, rate), rate, rhythms)
        self._effort = _at_rest(np.array([smoothing(0.15, rate)]), len(MOTOR_AREAS))
        self._lid = _at_rest(np.array([smoothing(_BLINK_SECONDS, rate)] * 2), 1)

    def sense(self, suppression: Array, background: float, blinks: float, mains: Array) -> Array:
        """Return the microvolts at the electrodes.

        `suppression` is samples × motor areas, from 0 to 1. `blinks` is per minute, and `mains` is
        the interference at each sample.
        """
        from scipy.special import ndtr

        noise = self._random.standard_normal(
            (len(suppression), self._columns[-1] + len(self._eyes))
        )
        pink, mu, beta, chance, sensors = np.split(noise, self._columns, axis=1)
        rhythms = self._mu(mu) + 0.4 * self._beta(beta)
        rhythms[:, : len(MOTOR_AREAS)] *= 1 - self._effort(suppression)
        rate = float(self._rate)
        # Two equal poles peak at 1 / (e × their time constant in samples).
        lid = self._lid((ndtr(chance) < blinks / 60 / rate) * np.e * _BLINK_SECONDS * rate)
        return np.asarray(
            background * self._pink(pink) @ self._background
            + rhythms @ self._rhythms
            + lid * self._eyes
            + mains[:, None] * self._pickup
            + _SENSOR_MICROVOLTS * sensors
        )
