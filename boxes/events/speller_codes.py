"""A P300 speller's flashes as OpenViBE's numbered stimulations, and a vote on those."""

import math
from collections import Counter, deque
from dataclasses import dataclass, field

from ...runtime import Box, Events, EventsSpec, Input, InputError, Kind, Output, setting
from ...runtime.toolkit import samples_in
from ..bases.speller_layouts import ATTEND, END, NO_CHOICE, OPENVIBE_ROWS, rows_and_columns

EXPERIMENT_STOP, SEGMENT_START, SEGMENT_STOP = "32770", "32771", "32772"
TRIAL_START, TRIAL_STOP, REST_START, REST_STOP = "32773", "32774", "32777", "32778"
FLASH_START, TARGET, NON_TARGET = "32779", "33285", "33286"
_CLOSING_SECONDS, _MOST_WAITING = 1.4, 10_000


class _CodeSettings(Box.Settings):
    first_row: int = setting(33025, "The first row's code; the others follow it.", ge=0)
    first_column: int = setting(33031, "The first column's code; the others follow it.", ge=0)


class SpellerCodes(Box):
    """Gives a flash sequencer's trials and flashes the numbers that OpenViBE's speller sends.

    A flash gives 33285 (target) or 33286 (not), its row's or column's code, and 32779. A trial's
    flashes lie between 32773 and 32774, and its target's codes between 32777 and 32778.
    """

    inputs = {
        "flashes": Input(Kind.EVENTS, "From the flash sequencer.", links="one"),
        "screen": Input(Kind.EVENTS, "From the flash sequencer.", links="one"),
    }
    outputs = {"events": Output(Kind.EVENTS)}

    class Settings(_CodeSettings):
        trials: int | None = setting(None, "After so many it sends 32770, to end.", key=True, ge=1)

    settings: Settings

    def setup(self, flashes: EventsSpec, screen: EventsSpec) -> EventsSpec:
        settings, grid = self.settings, screen.grid
        if not grid or not {*flashes.labels} <= {*rows_and_columns(grid)}:
            raise InputError("needs the flashes and screen of a sequencer of rows and columns.")
        codes = [settings.first_row + row for row in range(len(grid))]
        codes += [settings.first_column + at for at in range(max(map(len, grid)))]
        if len(set(codes)) < len(codes):
            self.complain("gives a column the code of a row.", "first_column")
        self._codes = dict(zip(rows_and_columns(grid), map(str, codes), strict=True))
        self._closing = samples_in(_CLOSING_SECONDS, screen.clock.rate)
        trial = REST_START, REST_STOP, TRIAL_START, TRIAL_STOP, SEGMENT_START, SEGMENT_STOP
        others = FLASH_START, TARGET, NON_TARGET, EXPERIMENT_STOP
        return EventsSpec(screen.clock, (*self._codes.values(), *trial, *others))

    def start(self) -> None:
        self._resting, self._done = False, 0
        self._later: deque[tuple[int, str]] = deque()

    def process(self, flashes: Events, screen: Events) -> Events:
        rows: list[tuple[int, str]] = []
        both = [
            each
            for is_flash, events in enumerate([screen, flashes])
            for each in zip(
                events.index.tolist(),
                [is_flash] * len(events),
                events.label,
                events.value.tolist(),
                strict=True,
            )
        ]
        for index, is_flash, label, hit in sorted(both, key=lambda each: each[:2]):
            codes = self._of_flash(label, hit) if is_flash else self._of_screen(index, label)
            rows += [(index, code) for code in codes]
        while self._later and self._later[0][0] <= screen.until:
            rows.append(self._later.popleft())
        rows.sort(key=lambda row: row[0])
        return Events.of([row[1] for row in rows], [row[0] for row in rows], screen.until)

    def _of_flash(self, group: str, hit: float) -> list[str]:
        opening = [REST_STOP, TRIAL_START, SEGMENT_START] if self._resting else []
        self._resting = False
        truth = [] if math.isnan(hit) else [TARGET if hit else NON_TARGET]
        return [*opening, *truth, self._codes[group], FLASH_START]

    def _of_screen(self, index: int, label: str) -> list[str]:
        word, _, symbol = label.partition(" ")
        if word == ATTEND:
            self._resting = True
            return [REST_START, *(c for group, c in self._codes.items() if symbol in group.split())]
        if word == END:
            # A flash is marked when it has been shown, which may be after the screen's `end`.
            self._done += 1
            self._later += [(index + self._closing // 2, c) for c in (SEGMENT_STOP, TRIAL_STOP)]
            if self._done == self.settings.trials:
                self._later.append((index + self._closing, EXPERIMENT_STOP))
        return []


@dataclass
class _Trial:
    """A trial's flashes that await a decision, and the votes so far."""

    target: set[int]
    waiting: int = 0
    is_open: bool = True
    votes: Counter[int] = field(default_factory=Counter)


class SpellerVote(Box):
    """Chooses the row and the column whose flashes were most often taken for targets.

    It reads OpenViBE's speller codes. Decisions are matched with flashes in their order, so every
    flash needs exactly one. A tie goes to the first, and a trial with no vote gives `no choice`.
    """

    inputs = {
        "decisions": Input(Kind.EVENTS, "For each flash, 33285 (target) or 33286 (not)."),
        "codes": Input(Kind.EVENTS, "The codes of trials, rows and columns."),
    }
    outputs = {
        "row": Output(Kind.EVENTS, "The chosen row's code."),
        "column": Output(Kind.EVENTS, "The chosen column's code."),
        "choices": Output(Kind.EVENTS, "The symbol; the value is 1 if it was the one asked for."),
    }

    class Settings(_CodeSettings):
        rows: list[str] = setting(OPENVIBE_ROWS, "Symbols between spaces.", min_length=1)
        opens: str = setting(TRIAL_START, "The event that starts a trial.", key=True)
        closes: str = setting(TRIAL_STOP, "The event that ends a trial.", key=True)

    settings: Settings

    def setup(self, decisions: EventsSpec, codes: EventsSpec) -> tuple[EventsSpec, ...]:
        settings = self.settings
        self._grid = grid = [row.split() for row in settings.rows]
        if len({len(row) for row in grid}) > 1 or not grid[0]:
            self.complain("needs as many symbols in each row.", "rows")
        if decisions.labels and not {TARGET, NON_TARGET} <= {*decisions.labels}:
            self.complain(f"input 'decisions' needs the labels {TARGET} and {NON_TARGET}.")
        self._rows = range(settings.first_row, settings.first_row + len(grid))
        self._columns = range(settings.first_column, settings.first_column + len(grid[0]))
        self._known = {str(code): code for code in (*self._rows, *self._columns)}
        symbols = [*(symbol for row in grid for symbol in row), NO_CHOICE]
        return tuple(
            EventsSpec(codes.clock, tuple(map(str, labels)), decisions=True)
            for labels in (self._rows, self._columns, symbols)
        )

    def start(self) -> None:
        self._trials: deque[_Trial] = deque(maxlen=_MOST_WAITING)
        self._flashes: deque[tuple[_Trial, int]] = deque(maxlen=_MOST_WAITING)
        self._asked: set[int] = set()
        self._text, self._scored, self._correct = "", 0, 0

    def process(self, decisions: Events, codes: Events) -> tuple[Events, ...]:
        happened = [
            (index, decided, label)
            for decided, events in enumerate([codes, decisions])
            for index, label in zip(events.index.tolist(), events.label, strict=True)
        ]
        chosen = []
        for index, decided, label in sorted(happened, key=lambda each: each[:2]):
            (self._decide if decided else self._follow)(label)
            while self._trials and not (self._trials[0].is_open or self._trials[0].waiting):
                chosen.append((index, *self._choose(self._trials.popleft())))
        made = [each for each in chosen if each[3] != NO_CHOICE]
        at, until = [each[0] for each in made], codes.until
        symbols, right = [each[3] for each in chosen], [each[4] for each in chosen]
        return (
            Events.of([str(each[1]) for each in made], at, until),
            Events.of([str(each[2]) for each in made], at, until),
            Events.of(symbols, [each[0] for each in chosen], until, value=right),
        )

    def result(self) -> dict[str, object]:
        summary = f"chose {self._text[-40:]!r}" if self._text else "nothing chosen"
        if self._scored:
            summary += f", {self._correct} of {self._scored} correct"
        counts = {"trials": self._scored, "correct": self._correct}
        return {"text": self._text, **counts, "summary": summary}

    def _follow(self, label: str) -> None:
        trial = self._trials[-1] if self._trials and self._trials[-1].is_open else None
        if trial and label in (self.settings.opens, self.settings.closes):
            trial.is_open = False
        if label == self.settings.opens:
            self._trials.append(_Trial(self._asked))
            self._asked = set()
        elif label in self._known and trial:
            trial.waiting += 1
            self._flashes.append((trial, self._known[label]))
        elif label in self._known:
            self._asked.add(self._known[label])

    def _decide(self, label: str) -> None:
        if label not in (TARGET, NON_TARGET):
            return
        if not self._flashes:
            self.warn("a decision came for no flash, so its choices cannot be trusted.")
            return
        trial, code = self._flashes.popleft()
        trial.waiting -= 1
        trial.votes[code] += label == TARGET

    def _choose(self, trial: _Trial) -> tuple[int, int, str, float]:
        row, column = (max(c, key=trial.votes.__getitem__) for c in (self._rows, self._columns))
        symbol = NO_CHOICE
        if trial.votes[row] and trial.votes[column]:
            symbol = self._grid[self._rows.index(row)][self._columns.index(column)]
            self._text = self._text[-_MOST_WAITING:] + symbol
        if len(trial.target) != 2:
            return row, column, symbol, math.nan
        right = symbol != NO_CHOICE and trial.target == {row, column}
        self._scored, self._correct = self._scored + 1, self._correct + right
        return row, column, symbol, float(right)
