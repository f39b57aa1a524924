"""The simulated subject's learning from neurofeedback."""

from fractions import Fraction

import numpy as np

from ...runtime import Array, Indices, Signal, SosFilter, StateTable
from ...runtime.toolkit import butterworth
from ..maths.montage import directions
from .head import lead_field, smoothing, unit_noise

_TRYING, _EYES_CLOSED = ("feedback", "transfer"), "eyes closed"
_TRAINED_MICROVOLTS, _ALPHA_MICROVOLTS, _ALPHA_BAND = 8.0, 25.0, (10.2, 11.0)
# In the logarithm of the amplitude: how far it wanders, and the most that skill can add.
_WANDERING, _MOST_GAIN = 0.5, 0.9
_WANDERING_SECONDS, _EXPECTING_SECONDS, _LEARNING_RATE = 1.5, 10, 0.018


class Learner:
    """A central rhythm whose size wanders, and which the subject learns to raise when trying.

    Skill grows with the product of that wandering and the unexpected reward. So it grows only if
    the reward follows the rhythm; a reward from elsewhere gives a small random walk.
    """

    def __init__(
        self,
        electrodes: Array,
        rate: Fraction,
        table: StateTable | None,
        band: tuple[float, float],
        skill: float,
        seed: list[int],
    ) -> None:
        self.skill, self._rate, self._reward = skill, float(rate), np.nan
        names = table.names.items() if table else ()
        self._trying = [code for code, name in names if name.lower() in _TRYING]
        self._closed = [code for code, name in names if name.lower() == _EYES_CLOSED]
        self._central, self._occipital = (
            lead_field(directions(at), electrodes).sum(axis=0)
            for at in (["C3", "Cz", "C4"], ["O1", "O2"])
        )
        self._random = np.random.default_rng(seed)
        wandering = np.array([smoothing(_WANDERING_SECONDS, rate)])
        bands = butterworth(*band, 2, rate), butterworth(*_ALPHA_BAND, 2, rate), wandering
        self._shapers = [unit_noise(sections, rate, 1) for sections in bands]
        self._expected = SosFilter(np.array([smoothing(_EXPECTING_SECONDS, rate)]), 1)

    def sense(self, index: Indices, codes: Indices | None, feedback: Signal) -> Array:
        """Return the rhythms at the electrodes. With no states, it tries given any feedback."""
        rewards = np.append(self._reward, feedback.values[:, -1])
        reward, self._reward = rewards[feedback.index.searchsorted(index, "right")], rewards[-1]
        if not len(index):
            return np.empty((0, len(self._central)))
        noise = self._random.standard_normal((len(index), 3))
        rhythm, alpha, wander = (
            each(noise[:, [at]])[:, 0] for at, each in enumerate(self._shapers)
        )
        surprise = np.nan_to_num(reward - self._expected(reward[:, None])[:, 0])
        skills = self.skill + np.cumsum(_LEARNING_RATE * surprise * wander) / self._rate
        self.skill = float(skills[-1])
        trying = np.isfinite(reward) if codes is None else np.isin(codes, self._trying)
        size = np.exp(_WANDERING * wander + _MOST_GAIN * np.tanh(skills) * trying)
        values = np.outer(_TRAINED_MICROVOLTS * size * rhythm, self._central)
        if codes is not None:
            values += np.outer(
                _ALPHA_MICROVOLTS * alpha * np.isin(codes, self._closed), self._occipital
            )
        return values
