"""Comparing the names and markers that were written with those that are read back."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from ....runtime import InputError
from ....runtime.toolkit import listing
from ..channels.channel import Role
from ..channels.names import TIME, name_hint
from .markers import Marker, from_events
from .recording import Recording

# The marker that an export adds where its format cannot hold a missing value.
MISSING = "BAD_missing"
_MOST_LISTED = 5


def left_out(recording: Recording) -> list[str]:
    """Return a remark that names what an export leaves out, other than times and markers."""
    whole = recording.whole
    names = [
        name
        for name, each in zip(whole.channels, whole.described, strict=True)
        if not (each.in_signal or each.role.gives_markers)
        and not (name_hint(name) is TIME or name == "index")
    ]
    if not names:
        return []
    return [f"Only the signal is written. Left out: {listing(names, 24)}. --channels can add them."]


def differences(wanted: Recording, back: Recording) -> list[str]:
    """Return a remark for each kind of change to the channels' names or roles, or the markers."""
    names, names_back = ([each.channels[at] for at in each.played] for each in (wanted, back))
    remarks = _changed_markers(wanted, back)
    if len(names_back) < len(names) == len(back.channels):
        names_back, others = list(back.channels), listing(map(_shown, back.left_out))
        remarks.append(f"To open the file with {others} in its signal, give --channels.")
    return changed_names("channel", names, names_back) + _changed_roles(wanted, back) + remarks


def _changed_roles(wanted: Recording, back: Recording) -> list[str]:
    if len(wanted.played) != len(back.played):
        return []
    mistaken = [
        _shown(wanted.channels[old])
        for old, new in zip(wanted.played, back.played, strict=True)
        if back.described[new].role is Role.EEG is not wanted.described[old].role
    ]
    remark = f"The file opens with {listing(mistaken, _MOST_LISTED)} as EEG. XDF keeps the roles."
    return [remark] if mistaken else []


def changed_names(what: str, names: Sequence[str], back: Sequence[str]) -> list[str]:
    """Return a remark if the names differ, where `what` is a noun such as "channel"."""
    if len(names) != len(back):
        lost = map(_shown, Counter(names) - Counter(back))
        counts = f"{len(back)} names are read back for {len(names)} written"
        return [f"Not every {what} is kept: {counts}. Missing: {listing(lost, _MOST_LISTED)}."]
    changes = [_change(old, new) for old, new in zip(names, back, strict=True) if old != new]
    if not changes:
        return []
    return [f"The file changes a {what}: {listing(changes, _MOST_LISTED)}."]


def unreadable(path: Path, error: InputError) -> str:
    """Return the remark for a temporary file that Mindwire cannot read."""
    return f"Mindwire cannot read the file back: {str(error).removeprefix(f'{path}: ')}"


def _changed_markers(wanted: Recording, back: Recording) -> list[str]:
    markers, found = from_events(wanted.markers), from_events(back.markers)
    if MISSING not in wanted.marker_counts:
        found = [marker for marker in found if marker.label != MISSING]
    if markers and not found:
        return [f"The file holds none of the {len(markers):,} markers. XDF keeps them."]
    rate = float(wanted.rate)
    # Markers are paired by ever looser keys. Whatever pairs up first on a key differs in one way.
    _, markers, found = _pair(markers, found, lambda m: (*m[:2], round(m.duration * rate, 1)))
    resized, markers, found = _pair(markers, found, lambda m: m[:2])
    renamed, markers, found = _pair(markers, found, lambda m: m.offset)
    moved, lost, added = _pair(markers, found, lambda m: m.label)
    resized = [
        (old, new)
        for old, new in resized + renamed + moved
        if abs(old.duration - new.duration) * rate >= 0.5
    ]
    kinds = {
        "changes the label of": [_change(old.label, new.label) for old, new in renamed],
        "changes the duration of": [_shown(old.label) for old, _ in resized],
        "moves": [
            f"{_shown(old.label)} by {(new.offset - old.offset) / rate:.2g} s" for old, new in moved
        ],
        "loses": [_shown(marker.label) for marker in lost],
        "adds": [_shown(marker.label) for marker in added],
    }
    return [
        f"The file {verb} {len(examples):,} {'marker' if len(examples) == 1 else 'markers'}: "
        f"{listing(dict.fromkeys(examples), _MOST_LISTED)}."
        for verb, examples in kinds.items()
        if examples
    ]


def _pair(
    old: list[Marker], new: list[Marker], key: Callable[[Marker], Hashable]
) -> tuple[list[tuple[Marker, Marker]], list[Marker], list[Marker]]:
    """Pair markers with equal keys, in order. Return the pairs, and the rest of either list."""
    waiting: dict[Hashable, deque[Marker]] = defaultdict(deque)
    for marker in new:
        waiting[key(marker)].append(marker)
    pairs, unpaired = [], []
    for marker in old:
        if alike := waiting[key(marker)]:
            pairs.append((marker, alike.popleft()))
        else:
            unpaired.append(marker)
    rest = sorted((m for alike in waiting.values() for m in alike), key=lambda m: m.offset)
    return pairs, unpaired, rest


def _change(old: str, new: str) -> str:
    return f"{_shown(old)} becomes {_shown(new)}"


def _shown(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:39]}…")
