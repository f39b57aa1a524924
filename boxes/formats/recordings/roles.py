"""Telling EEG from the other columns of a file or a stream, by name."""

import re
from enum import Enum, auto


class Role(Enum):
    SIGNAL = auto()
    TIME = auto()
    RATE = auto()
    TRIGGER = auto()  # A code at the moment of each event, and 0 or nothing otherwise.
    STATE = auto()  # A value at every sample.
    OTHER = auto()


_PATTERNS = {
    Role.TIME: r"t|(original|unix|lsl|elapsed|date)?time(stamps?)?(s|ms|sec|seconds|inseconds)?"
    r"|sec(ond)?s?|ms|date|время",
    Role.RATE: r"sampl(e|ing)rate|fs",
    Role.TRIGGER: r"(hardware)?markers?(\d+|channel|valueint|hardware)?|trig(ger)?s?|trg"
    r"|stim(ulus)?|events?(id|code)?|elements|annotations?|метка|маркер",
    Role.STATE: r"class(es)?|labels?|state|condition|target|eyedetection|класс",
    Role.OTHER: r"(sample|packet|package|row|frame|seq(uence)?)"
    r"(index|number|num|no|id|counter|count)?"
    r"|samples|index|idx|id|n|no|count(er)?|epoch|trial|subject|session|run|unnamed\d*|interpolated?"
    r"|batt(ery)?\w*|rawcq|(accel\w*|acc|gyro\w*|mag)(x|y|z|channel\d+|\d+)|headbandon|notused|other\d*"
    r"|(digital|analog)channel\d+\w*|timestamp\w+|marker(index|type)|event(date|duration)|sync"
    r"|validationindicator|номер|отсч[её]т|сч[её]тчик|батарея",
}
_COMPILED = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
_QUALITY = re.compile(r"(cq|eq|hsi|quality)[._ ]|.*[._ ](cq|quality)$")


def role_of(name: str) -> Role:
    name = re.sub(r"^eeg\.", "", name.strip().casefold())
    bare = re.sub(r"[\W_]", "", name)
    if _QUALITY.match(name) or not bare:
        return Role.OTHER
    return next(
        (role for role, pattern in _COMPILED.items() if pattern.fullmatch(bare)), Role.SIGNAL
    )
