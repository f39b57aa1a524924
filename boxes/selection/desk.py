"""What each cell of the desktop layout means on each page, and what choosing it does."""

import os
import string
from collections import deque
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ...runtime import Array
from ..bases.speller_layouts import DESKTOP
from .language import ALPHABETS, END, Language, lexicon
from .pointer import CLICK, MOVE, RIGHT_CLICK

CELLS = tuple(" ".join(DESKTOP).split())
# The pointer's page cuts its region like this, and keeps the last row for commands.
ACROSS, DOWN = 7, 6
WORDS = 5
SPOT = "·"
_CLICKS = {"click": [CLICK], "double click": [CLICK, CLICK], "right click": [RIGHT_CLICK]}
_Page = Literal["letters", "signs", "pointer"]
_PAGES: dict[str, _Page] = {
    "letters": "letters",
    "type": "letters",
    "123": "signs",
    "point": "pointer",
}
_LANGUAGES: dict[str, Language] = {"ABC": "English", "АБВ": "Russian"}
_KEYS = {"space": " ", "enter": "\n", "tab": "\t"}
_KEY_NAMES = {character: name for name, character in _KEYS.items()}
_MARKS = '-!:@/"'
# How the end of a word is shared out.
_ENDINGS = {"space": 0.82, ".": 0.08, ",": 0.06, "?": 0.02, "enter": 0.02}
# The share of the prior that is spread evenly, so that no cell is ever out of reach.
_EVEN = 0.15
_CORRECTING = 0.02  # The probability of undo, and of backspace.
_MOST_UNDONE, _SMALLEST, _WAKINGS = 200, 1e-4, 2


class Area(NamedTuple):
    """A part of the screen, by its middle and size in shares of the width and height."""

    x: float = 0.5
    y: float = 0.5
    width: float = 1.0
    height: float = 1.0


_WHOLE_SCREEN = Area()


@dataclass(frozen=True)
class Place:
    """Where the user is. `text` is what was typed since the last click."""

    language: Language
    page: _Page = "letters"
    text: str = ""
    shifted: bool = False
    completed: bool = False  # Whether the text's last space came with a completion.
    area: Area = _WHOLE_SCREEN


class Desk:
    """Turns chosen cells into keys and pointer actions.

    `captions` says what each cell now means, and `prior` how likely each is to be wanted.
    """

    def __init__(self, language: Language, predicts: bool) -> None:
        self.place, self._predicts = Place(language), predicts
        self.wakings_needed = 0  # While asleep: how many times running "wake" must be chosen.
        self._earlier: deque[Place] = deque(maxlen=_MOST_UNDONE)
        self._lay_out()

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def choose(self, cell: str) -> tuple[list[str], list[str]]:
        """Return the keys to type, and the pointer's actions."""
        before, caption = self.place, self.captions.get(cell, "")
        # An offered word may read like a command, such as "sleep".
        command = "" if cell in self._words else caption
        keys: list[str] = []
        actions: list[str] = []
        if self.wakings_needed or command == "sleep":
            waking = self.wakings_needed and cell == "sleep"
            self.wakings_needed = self.wakings_needed - 1 if waking else _WAKINGS
        elif command == "backspace" and not before.text:
            keys = ["backspace"]
            self._earlier.clear()
        elif caption:
            if command == "undo":
                self.place = self._earlier.pop() if self._earlier else before
            else:
                self._earlier.append(before)
                self.place = self._after(cell, caption)
            keys = _keys_between(before.text, self.place.text)
            clicks = _CLICKS.get(caption, []) if before.page == "pointer" else []
            if clicks or self.place.area != before.area:
                # Before a click the pointer is put back, in case a hand has moved it.
                area = before.area if clicks else self.place.area
                actions = [f"{MOVE} {area.x:.8g} {area.y:.8g}", *clicks]
            # These may move the cursor, after which a backspace would erase something else.
            if clicks or (keys and keys[-1] in ("enter", "tab")):
                self.place = replace(self.place, text="", completed=False)
                self._earlier.clear()
        self._lay_out()
        return keys, actions

    def _after(self, cell: str, caption: str) -> Place:
        place, at = self.place, CELLS.index(cell)
        if place.page == "pointer" and at < ACROSS * DOWN:
            return replace(place, area=_part(place.area, *divmod(at, ACROSS)))
        if cell in self._words:
            text = place.text.removesuffix(self._begun()) + caption + END
            return replace(place, text=text, shifted=False, completed=True)
        if caption in _PAGES:
            return replace(place, page=_PAGES[caption], area=_WHOLE_SCREEN)
        if place.page == "pointer":
            return replace(place, area=_WHOLE_SCREEN)
        if caption == "shift":
            return replace(place, shifted=not place.shifted)
        if caption in _LANGUAGES:
            return replace(place, language=_LANGUAGES[caption], page="letters")
        if caption == "backspace":
            return replace(place, text=place.text[:-1], completed=False)
        if place.completed and caption in set(".,?!:"):
            return replace(place, text=place.text[:-1] + caption + END, shifted=False)
        text = place.text + _KEYS.get(caption, caption)
        return replace(place, text=text, shifted=False, completed=False)

    def _begun(self) -> str:
        """Return the word that the text ends in."""
        text, letters = self.place.text, ALPHABETS[self.place.language]
        return text[len(text.rstrip(letters + letters.upper())) :]

    def _lay_out(self) -> None:
        place, likely = self.place, dict[str, float]()
        self._words: dict[str, str] = {}
        if self.wakings_needed:
            captions = [*[""] * (len(CELLS) - 1), "wake"]
        elif place.page == "pointer":
            captions = [*[SPOT] * (ACROSS * DOWN), *_CLICKS, "start again", "undo", "type", "sleep"]
        elif place.page == "signs":
            other = next(name for name, each in _LANGUAGES.items() if each != place.language)
            captions = [*string.digits, *string.punctuation, other, "letters", "enter", "tab"]
            captions += ["undo", "point", "sleep"]
        else:
            likely = self._predict() if self._predicts else {}
            letters = (ALPHABETS[place.language] + _MARKS)[:33]
            captions = [self._words.get(cell, "") for cell in CELLS[:WORDS]]
            captions += ["space", "backspace", *(letters.upper() if place.shifted else letters)]
            captions += [".", ",", "shift", "123", "enter", "?", "undo", "point", "sleep"]
        self.captions = dict(zip(CELLS, captions, strict=True))
        keys = (cell if cell in self._words else self.captions[cell].lower() for cell in CELLS)
        shares = np.array([likely.get(key, 0) for key in keys]) if likely else np.ones(len(CELLS))
        self.prior: Array = (1 - _EVEN) * shares / shares.sum() + _EVEN / len(CELLS)

    def _predict(self) -> dict[str, float]:
        """Offer completions, and give the probability of each of their cells and of each key."""
        place, begun = self.place, self._begun()
        words, likely = lexicon(place.language).predict(begun.lower(), WORDS)
        for cell, word in zip(CELLS, words, strict=False):
            rest = word[len(begun) :]
            shown = begun + (rest.capitalize() if place.shifted else rest)
            self._words[cell] = shown.capitalize() if word.partition("'")[0] == "i" else shown
            likely[cell] = words[word]
        ending = likely.pop(END, 0)
        likely |= {key: ending * share for key, share in _ENDINGS.items()}
        if place.completed:
            likely |= {key: share for key, share in _ENDINGS.items() if key != "space"}
        opens_sentence = not begun and place.text.rstrip()[-1:] in ".?!"
        likely["shift"] = 1 if opens_sentence and not place.shifted else _CORRECTING
        return likely | {"undo": _CORRECTING, "backspace": _CORRECTING}


def _part(area: Area, row: int, column: int) -> Area:
    width, height = area.width / ACROSS, area.height / DOWN
    x, y = area.x + (column + 0.5 - ACROSS / 2) * width, area.y + (row + 0.5 - DOWN / 2) * height
    return Area(x, y, max(width, _SMALLEST), max(height, _SMALLEST))


def _keys_between(before: str, after: str) -> list[str]:
    """Return the keys that turn one text into another."""
    kept = len(os.path.commonprefix([before, after]))  # noqa: RUF071 (These are no paths.)
    typed = (_KEY_NAMES.get(character, character) for character in after[kept:])
    return [*["backspace"] * (len(before) - kept), *typed]
