"""The flashes and targets of a recording: BCI2000's, or a Mindwire run's."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...runtime import Events, InputError
from ...runtime.toolkit import Recorded, distinct, listing
from ..bases.speller_layouts import ATTEND, END, FLASH, Grid, rows_and_columns
from .schedule import Cue

_COMPETITION = tuple(map(tuple, ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]))
_MOST_SYMBOLS = 1000


@dataclass
class RecordedTrial:
    """One symbol's trial. `flashes` are (index, group); `target` is None in free spelling.

    `end` is None if the recording stops before the flashes do.
    """

    prompt: int
    target: str | None
    flashes: list[tuple[int, str]] = field(default_factory=list)
    end: int | None = None


def cues_of(trials: Sequence[RecordedTrial]) -> Iterator[tuple[int, Cue]]:
    """Yield what the screen showed in the trials, each cue with its index."""
    for number, trial in enumerate(trials, 1):
        yield trial.prompt, Cue(ATTEND, trial.target or "", number, trial.target)
        for at, group in trial.flashes:
            yield at, Cue(FLASH, group, number, trial.target)
        if trial.end:
            last = trial.flashes[-1][0] if trial.flashes else trial.prompt
            yield max(last, trial.end), Cue(END)


def supply_targets(trials: Sequence[RecordedTrial], targets: Sequence[str]) -> None:
    """Give the trials these targets, if there is one for each and the recording names none."""
    if len(targets) == len(trials) and not any(trial.target for trial in trials):
        for trial, target in zip(trials, targets, strict=True):
            trial.target = target


def own_trials(screen: Events, flashes: Events) -> list[RecordedTrial]:
    """Read the trials from a flash sequencer's recorded outputs."""
    told = zip(screen.index.tolist(), (label.partition(" ") for label in screen.label), strict=True)
    trials = []
    for at, (word, _, rest) in told:
        if word == ATTEND:
            trials.append(RecordedTrial(at, rest or None))
        elif word == END and trials:
            trials[-1].end = at
    places = np.searchsorted([trial.prompt for trial in trials], flashes.index, "right")
    for place, at, group in zip(
        places.tolist(), flashes.index.tolist(), flashes.label, strict=True
    ):
        if place:
            trials[place - 1].flashes.append((at, group))
    return trials


def bci2000_trials(
    recorded: Recorded, usual: Grid, columns_first: bool | None
) -> tuple[Grid, list[RecordedTrial]]:
    """Read a BCI2000 file's matrix and trials. `usual` is the matrix if the file has none."""
    markers = recorded.markers
    pairs = list(zip(markers.index.tolist(), markers.label, strict=True))
    flashes = [
        (at, int(found[1]))
        for at, label in pairs
        if (found := re.fullmatch(r"StimulusCode=(\d+)", label))
    ]
    if not flashes:
        raise InputError(
            f"{recorded.name} has no flashes: neither BCI2000's StimulusCode, nor a recording of "
            f"this box's flashes and screen. It has: {listing(sorted(set(markers.label)))}."
        )
    competition = "IIb" in recorded.facts.get("layout", "")
    grid = _COMPETITION if competition else _matrix(recorded.facts.get("parameters", {}), usual)
    groups = rows_and_columns(grid)
    if competition if columns_first is None else columns_first:
        groups = groups[len(grid) :] + groups[: len(grid)]
    if (highest := max(code for _, code in flashes)) > len(groups):
        raise InputError(
            f"{recorded.name} has StimulusCode {highest}, but the matrix of {len(grid)} × "
            f"{len(grid[0])} has {len(groups)} rows and columns. Give its own in this box's rows."
        )
    onsets = np.array([at for at, _ in flashes])
    step = int(np.median(np.diff(onsets))) if len(onsets) > 1 else 1
    firsts = onsets.searchsorted([at for at, label in pairs if label == "PhaseInSequence=2"])
    if not len(firsts):
        firsts = np.flatnonzero(np.diff(onsets) > 2.5 * step) + 1
    hits = [at + step // 4 for at, label in pairs if label == "StimulusType=1"]
    targets = set((onsets.searchsorted(hits, "right") - 1).tolist())
    trials = []
    for first, last in itertools.pairwise(sorted({0, *firsts.tolist(), len(flashes)})):
        own = [(at, groups[code - 1]) for at, code in flashes[first:last]]
        lit = [set(group.split()) for n, (_, group) in enumerate(own, first) if n in targets]
        common = set.intersection(*lit) if lit else set()
        before = flashes[first - 1][0] if first else 0
        prompt = min(own[0][0], max((before + own[0][0]) // 2, before + 2))
        target = common.pop() if len(common) == 1 else None
        trials.append(RecordedTrial(prompt, target, own, own[-1][0]))
    return grid, trials


def _matrix(parameters: dict[str, Any], usual: Grid) -> Grid:
    try:
        # BCI2000 may list a size for each menu; the first is taken.
        rows, columns = (int(np.ravel(parameters[f"NumMatrix{n}"])[0]) for n in ("Rows", "Columns"))
    except (KeyError, ValueError, IndexError):
        return usual
    if min(rows, columns) < 1 or not 2 <= rows * columns <= _MOST_SYMBOLS:
        raise InputError(f"the recording's matrix of {rows} × {columns} cannot be spelled with.")
    old = [row[1:] for row in parameters.get("TargetDefinitionMatrix", ())]
    names = ["".join(row[:1]) for row in parameters.get("TargetDefinitions") or old]
    if len(names) < rows * columns:
        if list(map(len, usual)) == [columns] * rows:
            return usual
        names = list(map(str, range(1, rows * columns + 1)))
    symbols = distinct("_".join(name.split()) or "space" for name in names[: rows * columns])
    return tuple(symbols[at : at + columns] for at in range(0, len(symbols), columns))
