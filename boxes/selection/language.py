"""Which letter comes next, and which words are likely, from the frequencies of words."""

from bisect import bisect_left
from collections import Counter, defaultdict
from functools import cache
from itertools import islice
from typing import Literal

import numpy as np

Language = Literal["English", "Russian"]
ALPHABETS: dict[Language, str] = {
    "English": "abcdefghijklmnopqrstuvwxyz'",
    "Russian": "абвгдеёжзийклмнопрстуфхцчшщъыьэюя",
}
END = " "
_CODES = {"English": "en", "Russian": "ru"}
# How often a user takes an offered word, and how often a word is one that the list lacks.
_TAKEN, _UNLISTED = 0.9, 0.05


class Lexicon:
    """Words with their frequencies."""

    def __init__(self, frequencies: dict[str, float]) -> None:
        self._words = sorted(frequencies)
        self._weights = np.array([frequencies[word] for word in self._words])
        # What follows each pair of letters, counting each word once, as rare words are like that.
        self._after: dict[str, Counter[str]] = defaultdict(Counter)
        for word in self._words:
            padded = f"{END * 2}{word}{END}"
            for at in range(len(word) + 1):
                self._after[padded[at : at + 2]][padded[at + 2]] += 1

    def predict(self, begun: str, count: int) -> tuple[dict[str, float], dict[str, float]]:
        """Give the probability of each of `count` completions, and of each next letter or END."""
        first = bisect_left(self._words, begun)
        last = bisect_left(self._words, begun + chr(0x10FFFF))
        words, weights = self._words[first:last], self._weights[first:last]
        weights = weights / weights.sum() * (1 - _UNLISTED) if words else weights
        likeliest = (at for at in np.argsort(-weights, kind="stable") if words[at] != begun)
        offered = {words[at]: _TAKEN * weights[at] for at in islice(likeliest, count)}
        letters: dict[str, float] = defaultdict(float)
        for word, weight in zip(words, weights.tolist(), strict=True):
            letters[(word + END)[len(begun)]] += weight - offered.get(word, 0)
        usual = self._after.get((END * 2 + begun)[-2:], Counter())
        for letter, times in usual.items():
            letters[letter] += (_UNLISTED if words else 1) * times / usual.total()
        return offered, letters


@cache
def lexicon(language: Language) -> Lexicon:
    """Read a language's words from the package wordfreq, which needs no network."""
    from wordfreq import get_frequency_dict

    letters, words = set(ALPHABETS[language]), get_frequency_dict(_CODES[language], "small")
    return Lexicon({word: share for word, share in words.items() if set(word) <= letters})
