"""Finding the markers that a name in a setting or in `--classes` stands for.

A name is, in this order: a label; the value of a label such as `StimulusCode=1`; a range such as
`769-772`, or a pattern with `*`; or fields of a JSON marker, such as `event=cue&hand=left`.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache

from ...runtime import InputError
from ...runtime.toolkit import label_key, listing

_MOST_REMEMBERED = 4096
COMMA_ADVICE = "In a list, write a comma within a label as \\, or put the label in quotes."


class MarkerName:
    """One name. `known` has the labels that will come, and is empty if those are not known.

    Without known labels, a bare value keeps to the first label that it fits.
    """

    def __init__(self, name: str, known: Sequence[str] = ()) -> None:
        self.name, self._key = name, label_key(name)
        self._settled = bool(known)
        self._is_label = any(label_key(label) == self._key for label in known)
        with_value = {label_key(each): each for each in known if self._is_value_of(each)}
        if len(with_value) > 1 and not self._is_label:
            raise self._ambiguous(list(with_value.values()))
        self._taken = next(iter(with_value.values()), None)

    def start(self) -> None:
        """Forget the labels of an earlier run."""
        if not self._settled:
            self._is_label, self._taken = False, None

    def fits(self, label: str) -> bool:
        key = label_key(label)
        if self._is_label:
            return key == self._key
        if key == self._key or self._is_value_of(label):
            if self._taken is not None and label_key(self._taken) != key:
                raise self._ambiguous([self._taken, label])
            self._taken, self._is_label = label, key == self._key
            return True
        return _fits_pattern(self._key, key) or _has_fields(label, self._key)

    def _is_value_of(self, label: str) -> bool:
        found = re.fullmatch(r"[\w.-]+=(.+)", label_key(label))
        return bool(found and found[1] == self._key)

    def _ambiguous(self, labels: Sequence[str]) -> InputError:
        return InputError(
            f"'{self.name}' could be any of the markers {quoted(labels)}. Give the whole label."
        )


class MarkerClasses:
    """A name for each class. A marker that fits two of them is an error."""

    def __init__(self, names: Sequence[str], known: Sequence[str] = ()) -> None:
        check_commas(names, known)
        self._names = [MarkerName(name, known) for name in names]
        self._places: dict[str, int | None] = {}
        found = set(map(self.place, known))
        # The names that fit none of the known labels.
        self.absent = [name for at, name in enumerate(names) if known and at not in found]

    def start(self) -> None:
        """Forget the labels of an earlier run."""
        self._places.clear()
        for name in self._names:
            name.start()

    def place(self, label: str) -> int | None:
        """Return the place of the marker's class among the names, or None if it has no class."""
        if label not in self._places:
            if len(self._places) >= _MOST_REMEMBERED:
                self._places.clear()
            self._places[label] = self._find(label)
        return self._places[label]

    def _find(self, label: str) -> int | None:
        fitting = {at: each.name for at, each in enumerate(self._names) if each.fits(label)}
        if len(set(map(label_key, fitting.values()))) == 1 and label in fitting.values():
            # Names that differ only in case, such as a speller's, go by their exact spelling.
            fitting = {at: name for at, name in fitting.items() if name == label}
        if len(fitting) > 1:
            raise InputError(
                f"the marker '{label}' fits more than one of {quoted([*fitting.values()])}. "
                "Name them so that each marker fits only one."
            )
        return next(iter(fitting), None)


def check_commas(names: Sequence[str], known: Sequence[str]) -> None:
    """Refuse names that are the pieces of a label which was split at its commas."""
    keys, whole = list(map(label_key, names)), set(map(label_key, known))
    for label in (each for each in known if "," in each):
        pieces = label_key(label).split(",")
        is_split = any(keys[at : at + len(pieces)] == pieces for at in range(len(keys)))
        if is_split and not whole.issuperset(pieces):
            example = label.replace(",", "\\,")
            raise InputError(
                f"the marker '{label}' was split at its comma. Write it as {example} and put the "
                "whole list in double quotes."
            )


def quoted(labels: Sequence[str], most: int = 12) -> str:
    return listing((f"'{label}'" for label in labels), most)


def marker_choices(labels: Sequence[str]) -> list[str]:
    """List names to choose from: plain labels, and the fields that JSON markers have in common."""
    fields = {label: [f"{name}={value}" for name, value in _fields(label)] for label in labels}
    counts = Counter(field for own in fields.values() for field in own)
    shared = (
        [each for each in own if counts[each] > 1] or [label] for label, own in fields.items()
    )
    return sorted({choice for choices in shared for choice in choices})


def marker_listing(labels: Sequence[str]) -> str:
    """List markers for a message, so that labels with commas can be told apart."""
    choices = marker_choices(labels)
    return listing((f"'{each}'" if "," in each else each for each in choices), 30)


def _fits_pattern(pattern: str, key: str) -> bool:
    ends = re.fullmatch(r"(\d{1,20})[-–](\d{1,20})", pattern)
    if ends and re.fullmatch(r"\d{1,20}", key):
        return int(ends[1]) <= int(key) <= int(ends[2])
    # A star alone is a label, as it is on a speller's keyboard.
    if "*" in pattern and pattern.strip("*"):
        return fnmatchcase(key, re.sub(r"[\[?]", r"[\g<0>]", pattern))
    return pattern == key


def _has_fields(label: str, wanted: str) -> bool:
    if "=" not in wanted:
        return False
    fields = {label_key(name): label_key(value) for name, value in _fields(label)}
    # An & separates fields only if a field follows it.
    pairs = (part.partition("=") for part in re.split(r"&(?=[^&=]+=)", wanted))
    return all(name in fields and _fits_pattern(value, fields[name]) for name, _, value in pairs)


@lru_cache(maxsize=_MOST_REMEMBERED)
def _fields(label: str) -> tuple[tuple[str, str], ...]:
    """Return the fields of a marker that is a JSON object. Nested names are joined by dots."""
    try:
        return tuple(_flattened(json.loads(label))) if label.lstrip().startswith("{") else ()
    except (ValueError, RecursionError):
        return ()


def _flattened(data: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in data.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            plain = int(value) if isinstance(value, float) and value.is_integer() else value
            yield prefix + name, plain if isinstance(plain, str) else json.dumps(plain)
