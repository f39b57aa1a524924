"""Turning the samples of an LSL marker stream into labels, whether live or in an XDF file."""

import math
import re
from collections.abc import Sequence
from typing import Any

from ...channels import names
from ..markers import number_label

# MNE-LSL's type for a stream that has one channel for each label.
ANNOTATIONS = "annotations"
_FIELD = re.compile(r"(?i)(marker|event)?[\W_]*(code|value|class|label|type|id|duration)s?")
# No code is as large as a date in seconds.
_DATE = 1e9
_REST = re.compile(r"(-?0(\.0*)?|nan|[\s,])*")


class MarkerRows:
    """Labels the rows of one marker stream, given the names of its columns and its type.

    With a column for each label, the label is the name of the column that is not zero. Otherwise
    it is the row's cells joined by commas, without those that hold a time or a count. A stream
    with a `rate` sends at all times, so only a change to something other than rest is a marker.
    """

    def __init__(self, columns: Sequence[str], kind: str, rate: float = 0) -> None:
        self._period = 1 / rate if rate > 0 else 0
        self._held: set[str] = set()
        self._stamp = math.inf  # The first row counts as following another.
        self._columns = columns
        self._stated_as_labels = kind.casefold() == ANNOTATIONS and all(columns)
        self._may_be_labels = len(columns) > 1 and not any(map(_names_a_field, columns))
        self._telling = [at for at, name in enumerate(columns) if not _is_bookkeeping(name)]

    def notice(self, row: Sequence[Any]) -> None:
        """Learn from a row: text, or several numbers at once, shows that columns are no labels."""
        if isinstance(row[0], str) or sum(map(_is_set, row)) > 1:
            self._may_be_labels = False

    def labels(self, row: Sequence[Any], stamp: float = 0.0) -> list[tuple[str, float]]:
        """Return the label and the value of each marker in a row."""
        found = self._in_row(row)
        # Some senders declare a rate and yet send only events, which may repeat.
        follows, self._stamp = stamp - self._stamp < max(2 * self._period, 0.05), stamp
        if not self._period:
            return found
        held, self._held = self._held if follows else set(), {label for label, _ in found}
        return [
            (label, value)
            for label, value in found
            if label not in held and not (_REST.fullmatch(label) and (follows or not label))
        ]

    def _in_row(self, row: Sequence[Any]) -> list[tuple[str, float]]:
        self.notice(row)
        if self._may_be_labels or (self._stated_as_labels and not isinstance(row[0], str)):
            cells = zip(self._columns, row, strict=True)
            return [(name, math.nan) for name, cell in cells if _is_set(cell)]
        kept = [row[at] for at in self._telling if not _is_date(row[at])] or list(row)
        label = ",".join(each if isinstance(each, str) else number_label(each) for each in kept)
        is_code = len(kept) == 1 and not isinstance(kept[0], str)
        return [(label, float(kept[0]) if is_code else math.nan)]


def _is_set(cell: float) -> bool:
    return cell != 0 and not math.isnan(cell)


def _is_bookkeeping(name: str) -> bool:
    if re.fullmatch(r"(?i)(marker|event|stim(ulus)?|class|target)?[\W_]*(id|index)", name):
        return False  # Such a number is as likely to be the code itself.
    return names.name_hint(name) in (names.TIME, names.COUNTER) or "duration" in name.casefold()


def _names_a_field(name: str) -> bool:
    """Whether a name says what a column holds, or nothing at all, and so is no label."""
    is_field = _FIELD.fullmatch(name) or names.whole_name_hint(name) is names.TRIGGER
    is_numbered = names.numbers_a_column(name) or re.fullmatch(r"(?i)ch(an(nel)?)?[\W_]*\d+", name)
    return bool(is_field or is_numbered or _is_bookkeeping(name))


def _is_date(cell: str | float) -> bool:
    try:
        return _DATE < float(cell) < math.inf
    except ValueError:
        return False
