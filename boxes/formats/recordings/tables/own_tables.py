"""The headings of Mindwire's own tables, in which every column is a channel unless it is reserved.

The reserved names are part of the format. Stored files rely on them, so they do not follow what
other tables' names are taken to mean.
"""

import re
from collections.abc import Sequence

from ...channels.units import split_unit, voltage_scale
from ...csv_text import as_text

_RESERVED = re.compile(
    r"|t|(original|unix|lsl|elapsed|date)?time(stamps?)?(s|ms|sec|seconds|inseconds)?"
    r"|sec(ond)?s?|ms|date|время|sampl(e|ing)rate|fs"
    r"|(hardware)?markers?(\d+|channel|valueint|hardware)?|trig(ger)?s?|trg"
    r"|stim(ulus)?|events?(id|code)?|elements|annotations?|метка|маркер"
    r"|class(es)?|labels?|state|condition|target|eyedetection|класс"
    r"|(sample|packet|package|row|frame|seq(uence)?)(index|number|num|no|id|counter|count)?"
    r"|samples|index|idx|id|n|no|count(er)?|epoch|trial|subject|session|run|unnamed\d*|interpolated?"
    r"|batt(ery)?\w*|rawcq|(accel\w*|acc|gyro\w*|mag)(x|y|z|channel\d+|\d+)|headbandon|notused"
    r"|other\d*|(digital|analog)channel\d+\w*|timestamp\w+|marker(index|type)|event(date|duration)"
    r"|sync|validationindicator|номер|отсч[её]т|сч[её]тчик|батарея"
)
_QUALITY = re.compile(r"(cq|eq|hsi|quality)[._ ]|.*[._ ](cq|quality)$")
_EMOTIV = r"eeg\..+"
_FAMILIES = (r"exg channel \d+", _EMOTIV, r"(raw|aux)_.+")
# Headings by which OpenViBE's tables of other things than a signal are known.
NOT_SIGNALS = {"min frequency band": "a spectrum", "end time": "features or matrices"}


def misread_names(names: Sequence[str]) -> list[str]:
    """Return the channel names that a table's reader would drop, change or give another role."""
    if len({_family(name) for name in names}) == 1 and _family(names[0]) != _EMOTIV:
        return [name for name in names if _needs_mark(name)]
    return [name for name in names if _needs_mark(name) or _family(name)]


def headings(names: Sequence[str]) -> list[str]:
    """Return a heading for each channel. A leading `'` marks one that is only a channel's name."""
    marked = set(misread_names(names))
    return [f"'{as_text(name)}" if name in marked else as_text(name) for name in names]


def marked_name(heading: str) -> str | None:
    """Return the name in a heading that `headings` marked, or None for any other heading."""
    name = heading[1:]
    return name if heading.startswith("'") and (_needs_mark(name) or _family(name)) else None


def is_reserved(heading: str) -> bool:
    name = re.sub(r"^eeg\.", "", split_unit(heading)[0].strip().casefold())
    return bool(_QUALITY.match(name) or _RESERVED.fullmatch(re.sub(r"[\W_]", "", name)))


def _family(name: str) -> str | None:
    return next((each for each in _FAMILIES if re.fullmatch(each, name.casefold())), None)


def _needs_mark(name: str) -> bool:
    special = name.casefold() in NOT_SIGNALS or name.startswith(("%", "#"))
    return special or is_reserved(name) or bool(voltage_scale(split_unit(name)[1]))
