"""MATLAB and NumPy files, whose layout is stated by the user or recognised by its names."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from .....runtime import InputError, SettingError
from .....runtime.toolkit import MICROVOLTS, hint, is_electrode, listing
from ...channels.units import voltage_scale
from ..markers import Marker
from ..recording import Reading, Recording, check_size
from .array_axes import oriented, trial_axes
from .array_markers import CLASSES, UNLABELLED, find_markers, is_speller, label_of
from .variables import Variables, is_numeric, load, named, own_name

_RATE = r"fs|sr|s_?rate|rate|sfreq|fsample|sampl(e|ing)_?(rate|freq(uency)?)"
_NAMES = r"chan(nel)?s?|electrodes|(ch|chan|channel|electrode)_?(names?|labels?)|labels?|clab"
_CLASS_NAMES = r"classes|(label|class|target)_?names?"
_SIGNAL = r"(eeg|data|signals?|samples|cnt|s|x|y|trials?|epochs)(_?(train|test))?"
_SURELY_SIGNAL = r"eeg|data|signals?"
_LIKE_MARKERS = r"(?i)mrk|mark|event|trig|stim|label|onset|cue|(^|\.)y(_|$)"
_CELL = re.compile(r"\{(\d+)\}")
# The descriptions of the P300 sets of BCI Competitions II and III give their rate.
_SPELLER_RATE = 240


@dataclass
class _Run:
    """One array as samples × channels, with what the variables beside it say."""

    values: Any
    rate: Fraction
    used: set[str]
    names: list[str] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


def read(path: Path, reading: Reading) -> Recording:
    variables, unused = load(path)
    signal, scopes = _signal_and_scopes(path, reading, variables, unused)
    runs = [_read_run(path, reading, signal, scope) for scope in scopes]
    run = runs[0] if len(runs) == 1 else _joined(path, signal, runs, scopes)
    unit, types, notes = _conventions(signal, scopes[0], run)
    rest = [name for name in dict.fromkeys(map(_family, variables)) if name not in run.used]
    unused |= dict.fromkeys(rest, "a variable that is not used")
    likely = [name for name in rest if re.search(_LIKE_MARKERS, name)]
    if likely and not (run.markers or reading.markers or reading.marker_column):
        run.remarks.append(
            f"{path.name} gives no markers: the layout of {listing(likely, 6)} is not known. "
            "Give them as a table, with --markers."
        )
    rivals = (name for name in rest if re.fullmatch(_SURELY_SIGNAL, own_name(name)))
    rival = next((n for n in rivals if n in variables and variables[n].ndim > 1), None)
    if rival and not reading.stream and not re.fullmatch(_SIGNAL, own_name(signal)):
        run.remarks.append(
            f"{path.name}: its largest array, {signal}, is taken for the signal. If {rival} is "
            f"meant, use --stream {rival}."
        )
    return Recording.of(
        path,
        run.rate,
        run.values,
        run.names,
        unit,
        run.markers,
        types=types,
        facts=run.facts,
        remarks=tuple(run.remarks),
        notes=tuple(f"{path.name}: {note}" for note in notes),
        unused=unused,
    )


def _family(name: str) -> str:
    """Return the name that a variable shares with its like in the other cells of a cell array."""
    return _CELL.sub("", name, count=1)


def _signal_and_scopes(
    path: Path, reading: Reading, variables: Variables, unread: dict[str, str]
) -> tuple[str, list[Variables]]:
    """Choose the signal. For each run of it, return the variables that apply, by family."""
    arrays = {name: each for name, each in variables.items() if is_numeric(each) and each.ndim}
    families = defaultdict(list)
    for name in arrays:
        families[_family(name)].append(name)
    if reading.stream and path.suffix.lower() != ".npy":
        members = [reading.stream] if reading.stream in arrays else families.get(reading.stream)
        if not members:
            raise InputError(
                f"{path}: has no array '{reading.stream}'. {hint(reading.stream, families)}"
            )
    elif arrays:
        members = families[_likeliest(path, families, arrays)]
    else:
        held = "".join(f" '{name}' is {why}." for name, why in list(unread.items())[:3])
        raise InputError(f"{path}: holds no array of real numbers.{held}")
    check_size(path, sum(arrays[name].size for name in members))
    cells = defaultdict[str, Variables](dict)
    for name, each in variables.items():
        cells[_cell(name)][_family(name)] = each
    return _family(members[0]), [cells[""] | cells[_cell(name)] for name in members]


def _cell(name: str) -> str:
    return found[1] if (found := _CELL.search(name)) else ""


def _likeliest(path: Path, families: dict[str, list[str]], arrays: Variables) -> str:
    sizes = {name: sum(arrays[n].size for n in members) for name, members in families.items()}
    largest = max(sizes.values())
    large = [name for name, size in sizes.items() if 4 * size > largest]
    large = [name for name in large if arrays[families[name][0]].ndim > 1] or large
    likely = [name for name in large if re.fullmatch(_SIGNAL, own_name(name))] or large
    if len(likely) > 1:
        raise SettingError(
            "stream",
            f"{path}: any of {listing(likely)} could be the signal. Name one with --stream, or in "
            "the file source's stream setting.",
        )
    return likely[0]


def _read_run(path: Path, reading: Reading, signal: str, scope: Variables) -> _Run:
    array, beside = scope[signal], _belonging(signal, scope)
    lists = {n: v for n, v in named(_NAMES, beside).items() if v.dtype.kind == "U" and v.ndim == 1}
    # A list of labels that repeats itself has classes, not channels.
    lists = {name: each for name, each in lists.items() if _may_name_channels(name, each)}
    counts = [len(each) for each in lists.values()]
    rates = {n: v for n, v in named(_RATE, beside).items() if is_numeric(v) and v.min() == v.max()}
    stated = {float(each.min()) for each in rates.values()}
    stated = stated or ({_SPELLER_RATE} if is_speller(beside) else set())
    rate = reading.rate_or(path, stated.pop() if len(stated) == 1 else None)
    beside = {name: each for name, each in beside.items() if name not in lists}
    if array.ndim > 2:
        run = _from_trials(path, reading, array, beside, counts, rate)
    else:
        run = _Run(oriented(path, reading, array, counts), rate, set())
    length, count = run.values.shape
    run.used |= {signal, *rates}
    if names := next((name for name, each in lists.items() if len(each) == count), None):
        run.names = lists[names].tolist()
        run.used.add(names)
    asked = beside.get(reading.marker_column or "")
    if asked is not None and asked.shape == (length,) and is_numeric(asked):
        run.names = [*(run.names or [""] * count), str(reading.marker_column)]
        run.values = np.column_stack([run.values, asked])
        run.used.add(run.names[-1])
    unused = {name: each for name, each in beside.items() if name not in run.used}
    for sources, markers in find_markers(unused, length, rate):
        run.used.update(sources)
        run.markers += markers
    return run


def _belonging(signal: str, scope: Variables) -> Variables:
    """Leave out the signal, and what is of another part, as `y_train` is beside `x_test`."""
    parts = {"train", "test"}
    own = {part for part in parts if part in signal.lower()}
    twins = (n.rpartition(".")[0] for n in named(re.escape(own_name(signal)), scope))
    foreign = tuple(f"{each}." for each in twins if each and not signal.startswith(f"{each}."))
    return {
        name: each
        for name, each in scope.items()
        if name != signal
        and not name.startswith(foreign)
        and not (own and any(part in name.lower() for part in parts - own))
    }


def _may_name_channels(name: str, texts: Any) -> bool:
    is_distinct = len(set(texts.tolist())) == len(texts)
    return not own_name(name).startswith("label") or is_distinct or any(map(is_electrode, texts))


def _from_trials(
    path: Path, reading: Reading, array: Any, beside: Variables, counts: list[int], rate: Fraction
) -> _Run:
    """Join trials end to end. States with a value for each trial and sample are joined too."""
    classes = {name: each for name, each in named(CLASSES, beside).items() if each.ndim == 1}
    if len(classes) > 1:
        classes.pop("classes", None)  # Beside the labels, it has their names.
    lengths = beside["Flashing"].shape[:1] if is_speller(beside) else map(len, classes.values())
    axes = trial_axes(path, reading, array, counts, list(lengths))
    array = array.transpose(axes)
    trials, length, channels = array.shape
    run = _Run(array.reshape(-1, channels), rate, set())
    beside |= {name: v.ravel() for name, v in beside.items() if v.shape == (trials, length)}
    labels = _trial_labels(beside, trials, run.used)
    zero = _time_zero(beside, length, run.used)
    run.markers = [Marker(at * length + zero, label) for at, label in enumerate(labels)]
    run.facts = {"epochs": trials, "samples_per_epoch": length}
    run.remarks.append(
        f"{path.name} is read as {trials} trials of {channels} channels and {length} samples, "
        "which are joined; filters ring at the joins."
    )
    return run


def _time_zero(variables: Variables, length: int, used: set[str]) -> int:
    """Return the offset of time 0 within a trial, which is its start unless the file says."""
    for name, times in named("times?", variables).items():
        if times.shape == (length,) and is_numeric(times):
            used.add(name)
            return int(np.abs(times).argmin())
    return 0


def _trial_labels(variables: Variables, trials: int, used: set[str]) -> list[str]:
    """Give each trial its class, by name if the file lists the names of its codes."""
    fitting = (name for name, each in named(CLASSES, variables).items() if each.shape == (trials,))
    if (name := next(fitting, None)) is None:
        return [UNLABELLED] * trials
    used.add(name)
    codes = variables[name]
    for listed, words in named(_CLASS_NAMES, variables).items() if is_numeric(codes) else ():
        for first in (0, 1) if words.dtype.kind == "U" and words.ndim == 1 else ():
            if np.array_equal(np.unique(codes), np.arange(len(words)) + first):
                used.add(listed)
                return list(map(label_of, words[codes.astype(int) - first].tolist()))
    return list(map(label_of, codes.tolist()))


def _joined(path: Path, signal: str, runs: list[_Run], scopes: list[Variables]) -> _Run:
    """Join the runs of a cell array. If they have no markers of their own, each is a trial."""
    first = runs[0]
    if len({(run.rate, run.values.shape[1], *run.names) for run in runs}) > 1:
        raise SettingError(
            "stream",
            f"{path}: the {len(runs)} runs of '{signal}' differ in their rate or channels. Name "
            "one with --stream, such as data{1}.X for the X in the first cell of data.",
        )
    used = {name for run in runs for name in run.used}
    starts = np.cumsum([0, *(len(run.values) for run in runs[:-1])]).tolist()
    markers = [
        marker._replace(offset=marker.offset + start)
        for run, start in zip(runs, starts, strict=True)
        for marker in run.markers
    ]
    if not markers:
        trials = zip(starts, scopes, runs, strict=True)
        zeros = [start + _time_zero(scope, len(run.values), used) for start, scope, run in trials]
        markers = list(map(Marker, zeros, _trial_labels(scopes[0], len(runs), used)))
    remark = f"{path.name} has {len(runs)} runs, which are joined; filters ring at the joins."
    values = np.concatenate([run.values for run in runs])
    remarks = [*first.remarks, remark]
    return _Run(values, first.rate, used, first.names, markers, remarks, {"runs": len(runs)})


def _conventions(signal: str, scope: Variables, run: _Run) -> tuple[str | None, str, list[str]]:
    """Apply what the publishers of a layout say of it. Return the unit, the type and notes."""
    notes = [
        f"its classes are {listing(each.tolist())}, in the order of their codes."
        for name, each in named(_CLASS_NAMES, scope).items()
        if each.dtype.kind == "U" and each.ndim == 1 and name not in run.used
    ]
    if is_speller(scope):
        run.facts["layout"] = f"BCI Competition {'II, IIb' if 'trialnr' in scope else 'III, II'}"
        return "counts", "eeg", notes
    if signal == "cnt" and scope[signal].dtype.kind == "i" and "nfo.clab" in scope:
        run.facts["layout"] = "BCI Competition, Berlin"
        run.values = run.values.astype(float)
        run.values[:, : scope["nfo.clab"].size] /= 10
        return MICROVOLTS, "", [*notes, "'cnt' is in steps of 0.1 µV, as in the BCI Competitions."]
    if own_name(signal) == "x" and any(own_name(name) == "trial" for name in run.used):
        run.facts["layout"] = "BNCI Horizon"
        notes.append("a marker is at the start of its trial; the cue may come later.")
        count = run.values.shape[1]
        # Graz's sets 2a and 2b of BCI Competition IV, which are 001-2014 and 004-2014.
        if not run.names and run.rate == 250 and count in (6, 25) and named("gender", scope):
            run.names = [*[""] * (count - 3), "EOG1", "EOG2", "EOG3"]
            notes.append("the last three channels are taken for EOG, as in Graz's data sets.")
    for name, each in named("units?|yunit", scope).items():
        if len(units := set(map(str, each.flat))) == 1 and voltage_scale(unit := units.pop()):
            run.used.add(name)
            return unit, "", notes
    return None, "", notes
