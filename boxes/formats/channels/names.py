"""What a channel's name, stated type or unit says about its role."""

import re
from typing import NamedTuple

from ....runtime.toolkit import is_electrode
from .channel import Role


class Hint(NamedTuple):
    """A role, a phrase for it, and whether a channel of that kind holds a voltage by default."""

    role: Role
    what: str
    voltage: bool = False


TIME = Hint(Role.BOOKKEEPING, "a time")
RATE = Hint(Role.BOOKKEEPING, "the sampling rate")
COUNTER = Hint(Role.BOOKKEEPING, "a counter or an identifier")
DERIVED = Hint(Role.BOOKKEEPING, "a measure that was computed from the EEG")
MOTION = Hint(Role.MOTION, "motion")
TRIGGER = Hint(Role.TRIGGER, "a trigger")
CLASS = Hint(Role.CLASS, "a class")
EEG = Hint(Role.EEG, "EEG", True)
AUX = Hint(Role.AUX, "an auxiliary input", True)
_CONTACT = Hint(Role.BOOKKEEPING, "the contact or the quality")
_STATUS = Hint(Role.BOOKKEEPING, "the state of the device")
_PULSE = Hint(Role.PULSE, "the pulse")
_SENSOR = Hint(Role.AUX, "a sensor that measures no voltage")

# Whole names, in lower case and with only their letters and digits.
_WHOLE = {
    TIME: r"t|(original|unix|lsl|elapsed|date|local|device)?time(stamps?)?"
    r"(s|ms|us|sec|seconds|inseconds)?|sec(ond)?s?|ms|date|время|zeit|temps|tiempo",
    RATE: r"sampl(e|ing)(rate|frequency)|fs",
    TRIGGER: r"(hardware)?markers?(\d+|channel|valueint|value|hardware)?|trig(ger)?s?(stream|\d+)?"
    r"|trg|sti(m(ulus)?)?(\d+|channel)?|events?(id|code)?|elements|annotations?|status|метка|маркер",
    CLASS: r"class(es)?|labels?|state|condition|target|eyedetection|класс",
    COUNTER: r"(sample|packet|package|row|frame|n?seq(uence)?)"
    r"(index|number|num|no|id|counter|count)?"
    r"|samples|n|no|epoch|trial|subject|session|run|номер|отсч[её]т|сч[её]тчик",
    MOTION: r"[ag][xyz]",
    _STATUS: r"headbandon|notused|other\d*|(digital|analog)channel\d+\w*|marker(index|type)|sync"
    r"|event(date|duration)|leads?status|батарея",
}
# Single words of a name. The first line that any word fits decides.
_WORDS = {
    _CONTACT: r"cq|eq|hsi|rawcq|sqi|quality|contact|imp|impedances?|resistance|horseshoe|fit|good"
    r"|poor|leadoff|off|loff",
    DERIVED: r"delta|theta|alpha|beta|gamma|(low|high|mid)(alpha|beta|gamma)|pow(er)?|psd|fft"
    r"|attention|medi(t?)ation|mellow|concentration|engagement|excitement|relaxation|stress|blink"
    r"|pm|fe|mc",
    _STATUS: r"batt?(ery)?|charge|interpolated?|validation|valid|rssi|checksum|crc|flags?|headband"
    r"|buffer|saturation|fw|gain|dio|gpio",
    COUNTER: r"count(er)?|cnt|idx|index|id|seq|sequence|packet|package|subject|participant",
    TIME: r"time|times|timestamps?|stamp|ticks?|clock|unix|millis|micros|ts|utc",
    TRIGGER: r"markers?|trig(ger)?s?|d?trig|trg|stim|ttl|events?",
    CLASS: r"class|label|condition",
    MOTION: r"acc(el\w*)?[xyz]?|gyro?(scope)?[xyz]?|mag(net\w*)?[xyz]?|imu|mot(ion)?|quat(ernion)?"
    r"|roll|pitch|yaw|rotation",
    Hint(Role.EOG, "EOG", True): r"[hvlri]?eog[hvlr]?|[hv]eo[lrgu]?|loc|roc",
    Hint(Role.EMG, "EMG", True): r"emg|chin",
    Hint(Role.ECG, "ECG", True): r"ecg|ekg",
    _PULSE: r"ppg|pulse|bvp|pleth|spo|sao|heart|hr[vt]|bpm|optics?|infrared|ambient",
    _SENSOR: r"gsr|eda|temp(erature)?|thermistor|resp(iration)?|breath(ing)?|airflow|light|lux",
    AUX: r"aux(iliary)?|misc|ergo|bip|drl|photo(diode)?|photic",
    EEG: r"eeg|exg|raw|ref(erence)?|mastoid|ээг",
}
_TYPES = {
    r"stim|trig(ger)?|markers?|events?|status": TRIGGER,
    r"eeg|ecog|seeg|dbs|exg|ref|csd": EEG,
    r"syst|chpi|exci|ias|gof|bookkeeping": _STATUS,
    r"bio": AUX,
}
_UNITS = {
    r"m?g|m/s(\^?2|²|/s)|(deg|°|rad)/(s|sec)|dps|deg(rees?)?|gauss": MOTION,
    r"[mµμun]?s|sec(onds?)?": TIME,
    r"[kM]?([Oo]hms?|Ω|Ω)": _CONTACT,
    r"bpm|BPM": _PULSE,
    r"%|percent|Hz|dB|°[CF]|deg ?C|[µμu]S|mmHg|lux": _SENSOR,
}
# Names that only number an amplifier's inputs, or are an electrode's letter without its number.
_INPUT = re.compile(
    r"(ch|chan|chann?el|electrode|elec|lead|sensor|adc|канал|kanal|[a-z])\d+|[fcpo]"
)
# Names that only number a table's columns.
_COLUMN = re.compile(r"(col(umn)?|var|v|x|field|unnamed|feature|data|value)?\d*")


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"^eeg\.", "", name.strip().casefold()))


def _words(name: str) -> list[str]:
    """Split at punctuation, at digits and, apart from that, at capitals within a word."""
    plain = re.findall(r"[^\W\d_]+", name)
    parts = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)
    return [word.casefold() for word in (*plain, *(part for part in parts if len(part) > 2))]


def whole_name_hint(name: str) -> Hint | None:
    """Recognise a name that leaves no doubt, such as `Timestamp` or `Marker`."""
    return next((hint for hint, form in _WHOLE.items() if re.fullmatch(form, _bare(name))), None)


def name_hint(name: str) -> Hint | None:
    """Recognise a name as a whole, by one of its words, or as an electrode's."""
    if hint := whole_name_hint(name):
        return hint
    words = _words(name)
    found = (hint for hint, form in _WORDS.items() if any(re.fullmatch(form, w) for w in words))
    return next(found, EEG if is_electrode(name) else None)


def type_hint(stated: str) -> Hint | None:
    """Recognise a type as MNE, LSL or BIDS states it."""
    found = (hint for form, hint in _TYPES.items() if re.fullmatch(form, stated.casefold()))
    return next(found, None) or (name_hint(stated) if not is_electrode(stated) else None)


def unit_hint(unit: str | None) -> Hint | None:
    """Recognise the unit of something other than a voltage."""
    return next((hint for form, hint in _UNITS.items() if re.fullmatch(form, unit or "")), None)


def says_eeg(name: str) -> bool:
    """Whether a name marks its channel out as EEG, as `EEG 1`, `EXG Channel 0` and `RAW_TP9` do."""
    return name_hint(name) is EEG and bool({"eeg", "exg", "raw"} & set(_words(name)))


def says_only_eeg(name: str) -> bool:
    """Whether a name claims to be the one EEG channel, as `EEG` and `raw_value` do."""
    return bool(re.fullmatch(r"(eeg|raw){1,2}(value|data|signal)?", _bare(name)))


def numbers_an_input(name: str) -> bool:
    return bool(_INPUT.fullmatch(_bare(name))) and not numbers_a_column(name)


def numbers_a_column(name: str) -> bool:
    """Whether a name is empty or says no more than the column's place, as `V3` and `0` do."""
    return bool(_COLUMN.fullmatch(_bare(name)))
