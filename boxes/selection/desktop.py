"""Typing and pointing with one layout."""

import json
import math
from typing import Any

import numpy as np

from ...runtime import (
    Axis,
    Box,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    setting,
)
from ...runtime.toolkit import PROBABILITY
from ..bases.speller_layouts import NO_CHOICE, symbols_of, typed
from .desk import CELLS, Desk
from .language import Language

_SHOWN_TEXT = 40


class P300Desktop(Box):
    """Types and points with the choices of the desktop layout, whose cells change their meaning.

    The page of letters offers five words, and `123` leads to digits, signs and the other language.
    `point` cuts the screen into 7 × 6 parts; each choice makes one the region, so three reach
    6 × 5 pixels of 1920 × 1080. `undo` takes back choices as far as the last click, enter or tab.
    After `sleep` nothing is done until `wake` is chosen twice running. Choices that were asked for,
    as in a calibration, do nothing.

    Words and the letters' prior come from the word frequencies of the package wordfreq. Nothing is
    learned from what is typed, and nothing leaves the computer.
    """

    name, title = "p300_desktop", "P300 desktop"
    inputs = {"choices": Input(Kind.EVENTS, "From the evidence.", links="one")}
    outputs = {
        "keys": Output(Kind.EVENTS, "Characters to type, and space, backspace, enter and tab."),
        "actions": Output(Kind.EVENTS, "The pointer's, as from a pointer box."),
        "prior": Output(Kind.FRAMES, "How likely each cell is next; for the evidence."),
        "page": Output(Kind.EVENTS, "What to show, as JSON; for the P300 desktop display."),
    }

    class Settings(Box.Settings):
        language: Language = setting("English", "The letters that it starts with.", key=True)
        predict: bool = setting(True, "Offer words, and favour the likely letters.", key=True)

    settings: Settings

    def setup(self, choices: EventsSpec) -> tuple[EventsSpec, EventsSpec, FramesSpec, EventsSpec]:
        if tuple(symbols_of(choices.grid)) != CELLS:
            self.complain("needs the choices of the desktop layout. Set that in the sequencer.")
        self._prior = FramesSpec(choices.clock, (Axis("symbol", CELLS),), PROBABILITY)
        done = EventsSpec(choices.clock, decisions=True)
        return done, done, self._prior, EventsSpec(choices.clock, decisions=True, grid=choices.grid)

    def start(self) -> None:
        self._desk = Desk(self.settings.language, self.settings.predict)
        self._begun, self._text = False, ""

    def process(self, choices: Events) -> tuple[Events, Events, Frames, Events]:
        keys: list[tuple[int, str]] = []
        actions: list[tuple[int, str]] = []
        pages, priors, until = [], [], choices.until
        if not self._begun and until:
            pages, priors, self._begun = [(1, self._page(""))], [self._desk.prior], True
        rows = zip(choices.index.tolist(), choices.label, choices.value, strict=True)
        for at, cell in ((at, cell) for at, cell, asked in rows if math.isnan(asked)):
            pressed, moved = self._desk.choose(cell)
            keys += [(at, key) for key in pressed]
            actions += [(at, action) for action in moved]
            pages.append((at, self._page(cell)))
            priors.append(self._desk.prior)
        for _, key in keys:
            self._text = typed(self._text[-10_000:], key)
        prior, shown = self._prior.empty(until), _events(pages, until)
        if priors:
            no_class = no_trial = np.zeros_like(shown.index)
            prior = Frames(np.array(priors), shown.index, until, shown.index, no_class, no_trial)
        return _events(keys, until), _events(actions, until), prior, shown

    def result(self) -> dict[str, Any]:
        asleep = bool(self._desk.wakings_needed)
        summary = f"typed {self._text[-_SHOWN_TEXT:]!r}" if self._text else "typed nothing"
        return {"text": self._text, "asleep": asleep, "summary": "asleep" if asleep else summary}

    def _page(self, chosen: str) -> str:
        desk, place = self._desk, self._desk.place
        page = {
            "page": "asleep" if desk.wakings_needed else place.page,
            "wakings": desk.wakings_needed,
            "captions": list(desk.captions.values()),
            "text": place.text[-_SHOWN_TEXT:],
            "area": place.area,
            "undecided": chosen == NO_CHOICE,
        }
        return json.dumps(page, ensure_ascii=False)


def _events(rows: list[tuple[int, str]], until: int) -> Events:
    if not rows:
        return Events.none(until)
    return Events.of([label for _, label in rows], [at for at, _ in rows], until)
