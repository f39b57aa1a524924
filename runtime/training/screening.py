"""Screening the data before training: finding dead channels, gross artefacts and usual levels."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..dsp.faults import FAULTS, MISSING, NOISY, Codes, gravest, name_faults
from ..dsp.seconds import SecondMeter, median_levels
from ..engine.learned_input import LearnedInput, learned_inputs
from ..engine.model import TrainingInput
from ..engine.plan import Plan
from ..jobs.job import Report, data_name
from ..streams.channels import channel_key, plain_name
from ..streams.chunks import Array, Signal
from ..streams.rates import samples_in
from ..support.errors import Problem, listing
from ..support.progress import no_progress
from .preparation import play

# A channel is dead if it spoils this much more of a recording's seconds than the best one does.
_DEAD_SHARE = 0.2
# What is left out around an artefact: it is noticed late, and filters ring after it.
_SECONDS_BEFORE, _SECONDS_AFTER = 0.25, 1.0
# Recordings whose levels differ by this factor are probably in different units.
_UNIT_FACTOR = 30
_SECONDS_AT_ONCE, _MOST_REMEMBERED = 20, 256


@dataclass(frozen=True)
class _Survey:
    """One recording's channels. `rows` are the samples with a fault, and `codes` their faults."""

    seconds: int
    levels: Array
    spoilt_shares: Array
    rows: np.ndarray
    codes: Codes


# By a digest of the samples, as a study screens the same recordings for each of its methods.
_surveys: dict[str, _Survey] = {}


def screened_inputs(plan: Plan) -> list[LearnedInput]:
    """List the signals that are screened. A simulation has no electrodes to fail."""
    return [each for each in learned_inputs(plan.nodes) if not each.source.simulated]


def screen_recordings(plans: Sequence[Plan], report: Report) -> None:
    """Screen the recordings that these plans play."""
    screen(plans, lambda plan, stream: play(plan, [stream], no_progress)[stream], report)


def screen(plans: Sequence[Plan], read: Callable[[Plan, str], Signal], report: Report) -> None:
    """Tell each plan what training is to leave out, and report that.

    A channel that is dead in one recording is left out of all, as they are to make one model.
    """
    by_source: dict[str, list[tuple[Plan, LearnedInput, _Survey]]] = {}
    for plan in plans:
        plan.context.spoilt = {}
        for each in screened_inputs(plan):
            survey = _survey(read(plan, each.stream).values, each)
            by_source.setdefault(each.source.id, []).append((plan, each, survey))
    for source, recordings in by_source.items():
        # A model that is topped up has learned nothing of the channels that it did without.
        earlier = plans[0].model.left_out.get(source, []) if plans[0].model else []
        dead = {channel_key(name): name for name in earlier}
        notes = []
        levels: dict[str, tuple[str, list[float]]] = {}
        for plan, each, survey in recordings:
            found, note = _dead_channels(each, survey, data_name(plan))
            dead |= {channel_key(name): name for name in found}
            notes.append(note)
            for column, level in zip(each.columns, survey.levels.tolist(), strict=True):
                name = plain_name(each.spec.channels[column])
                if np.isfinite(level):
                    levels.setdefault(channel_key(name), (name, []))[1].append(level)
        ranges = {name: [min(found), max(found)] for name, found in levels.values()}
        for plan, each, survey in recordings:
            plan.screened[source] = TrainingInput(ranges, list(dead.values()))
            plan.context.left_out |= {source: list(dead.values())} if dead else {}
            plan.context.spoilt[source], note, is_minor = _artefacts(plan, each, survey)
            if is_minor:
                report(Problem(source, note, "info"))
            else:
                notes.append(note)
        notes.append(_unit_note({data_name(plan): each.levels for plan, _, each in recordings}))
        for note in filter(None, notes):
            report(Problem(source, note, "warning"))


def _survey(values: Array, learned: LearnedInput) -> _Survey:
    columns, bridged = learned.columns, learned.bridged
    signal, values = learned.spec.pick(columns), np.ascontiguousarray(values)
    facts = repr((values.shape, columns, bridged, signal.rate, signal.units, signal.channel_roles))
    key = facts + hashlib.sha256(values.data).hexdigest()
    if key in _surveys:
        return _surveys[key]
    # Some formats fill their last record by repeating a row, which is no fault.
    changing = np.flatnonzero((values[1:] != values[:-1]).any(axis=1))
    meter, end = SecondMeter(signal, bridged), changing[-1] + 2 if len(changing) else 0
    values = values[:end] if len(values) - end <= meter.length else values
    step = _SECONDS_AT_ONCE * meter.length
    parts = [meter(values[at : at + step, columns]) for at in range(0, len(values) or 1, step)]
    levels, shares, codes = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("levels", "shares", "codes")
    )
    rows = np.flatnonzero(codes.any(axis=1))
    spoilt_shares = np.count_nonzero(shares, axis=0) / max(len(shares), 1)
    survey = _Survey(len(shares), median_levels(levels), spoilt_shares, rows, codes[rows])
    if len(_surveys) < _MOST_REMEMBERED and survey.codes.size < 100_000:
        _surveys[key] = survey
    return survey


def _dead_channels(learned: LearnedInput, survey: _Survey, name: str) -> tuple[list[str], str]:
    """Return the names of one recording's dead channels, and a note if a learner needs any."""
    shares = survey.spoilt_shares
    places = np.flatnonzero(shares > shares.min() + _DEAD_SHARE).tolist()
    names = {at: plain_name(learned.spec.channels[learned.columns[at]]) for at in places}
    phrases = [
        f"{names[at]} ({FAULTS[np.bincount(survey.codes[:, at])[1:].argmax() + 1]} in "
        f"{shares[at]:.0%} of {name})"
        for at in places
        if learned.columns[at] in learned.needed
    ]
    note = f"training leaves out {listing(phrases)}. The model puts the other channels' mean there."
    return list(names.values()), note if phrases else ""


def _artefacts(
    plan: Plan, learned: LearnedInput, survey: _Survey
) -> tuple[list[tuple[int, int]], str, bool]:
    """Return the stretches around gross artefacts on the channels in use, and a note on them.

    The last value is True if they are only some bursts of noise, as muscles give in any recording.
    """
    dead, spec = plan.context.left_out_columns(learned.spec), learned.spec
    used = [at for at, c in enumerate(learned.columns) if c in learned.needed and c not in dead]
    names, codes = [spec.channels[learned.columns[at]] for at in used], survey.codes[:, used]
    if len(used) and survey.spoilt_shares[used].min() > 0.9:
        what = name_faults(names, gravest(codes).tolist())
        note = f"nearly all of {data_name(plan)} is bad: {what}. Check the recording."
    else:
        note = ""
    # A row with a missing value is left out anyway, and the source counts those.
    codes = np.where(codes == MISSING, np.int8(0), codes)
    index, codes = survey.rows[codes.any(axis=1)] + 1, codes[codes.any(axis=1)]
    if not len(index):
        return [], note, False
    before, after = (samples_in(each, spec.rate) for each in (_SECONDS_BEFORE, _SECONDS_AFTER))
    cuts = np.flatnonzero(np.diff(index) > before + after) + 1
    spans, phrases = [], []
    for rows, faults in zip(np.split(index, cuts), np.split(codes, cuts), strict=True):
        spans.append((max(1, int(rows[0]) - before), int(rows[-1]) + after))
        what = name_faults(names, gravest(faults).tolist())
        phrases.append(f"{what} at {float(rows[0] / spec.rate):.0f} s")
    seconds = float(sum(last - first + 1 for first, last in spans) / spec.rate)
    amount = f"{seconds:.0f} s of {data_name(plan)}"
    only_noise = bool(codes[codes > 0].min() == NOISY)
    is_minor = only_noise and not note and seconds < _DEAD_SHARE * survey.seconds
    return spans, note or f"training leaves out {amount}, around: {listing(phrases, 4)}.", is_minor


def _unit_note(levels: dict[str, Array]) -> str:
    """Say so if the recordings, given by name with their channels' levels, differ in unit."""
    usual = {name: np.nanmedian(each) for name, each in levels.items() if np.isfinite(each).any()}
    ordered = sorted(usual, key=usual.__getitem__)
    if not ordered or (factor := usual[ordered[-1]] / usual[ordered[0]]) < _UNIT_FACTOR:
        return ""
    return (
        f"{ordered[-1]} is {float(f'{factor:.2g}'):,.0f} times as large as {ordered[0]}, so one "
        "model will not fit both. Check their units."
    )
