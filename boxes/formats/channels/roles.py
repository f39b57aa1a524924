"""Deciding every channel's role, from its stated type, its name, its unit and its content."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....runtime.toolkit import is_electrode
from . import names
from .channel import OWN_SIGNAL, Channel, Role
from .content import Content, Shape
from .names import Hint
from .units import voltage_scale

Look = Callable[[list[int]], list[Content]]
"""Describes the content of some channels, by number."""

# A column that is flat beyond this is an electrode at its rail: no code or percentage is so large.
_RAIL = 1e4
# A column that moves this many times less, or more, than the EEG beside it is not EEG.
_TOO_SMALL, _TOO_LARGE = 100, 2000
_SHAPES = {
    Shape.COUNTS: "a counter or a clock",
    Shape.CONSTANT: "constant",
    Shape.STEPS: "made of a few levels, or of values that are held",
    Shape.CODES: "made of a few codes",
}


def assign_roles(
    channels: Sequence[Channel], look: Look | None = None, has_markers: bool = False
) -> list[Channel]:
    """Give each channel its role. A device has no content to `look` at when it connects.

    A column of codes with an unknown name is taken for the markers, unless there are others.
    """
    axes = _bare_axes(channels)
    stated = [
        with_role(each, Role.MOTION, "an axis of motion") if each in axes else _by_statement(each)
        for each in channels
    ]
    open_ = [at for at, found in enumerate(stated) if found is None]
    found = [each or channel for each, channel in zip(stated, channels, strict=True)]
    if open_:
        named = [at for at, each in enumerate(stated) if each and each.role is Role.EEG]
        marking = [at for at, each in enumerate(stated) if each and each.role.gives_markers]
        seen = [*open_, *named[:16], *marking]
        contents = dict(zip(seen, look(seen) if look else [Content()] * len(seen), strict=True))
        has_markers |= bool({contents.pop(at).shape for at in marking} - {Shape.CONSTANT})
        for at, channel in _Unknown(found, open_, named, contents, has_markers).decided().items():
            found[at] = channel
    return _with_some_signal(_external_inputs(_beside_sole_eeg(found)))


def with_role(channel: Channel, role: Role, reason: str, guessed: bool = False) -> Channel:
    return replace(channel, role=role, reason=reason, guessed=guessed, in_signal=role.is_body)


def _bare_axes(channels: Sequence[Channel]) -> list[Channel]:
    """Find `X`, `Y` and `Z`, if they come together, as no voltage, and beside an EEG channel."""
    plain = (each for each in channels if not each.type and not voltage_scale(each.unit or ""))
    axes = [each for each in plain if each.name.upper() in ("X", "Y", "Z")]
    given = (each.name for each in channels if each not in axes)
    has_eeg = any(names.name_hint(n) is names.EEG or names.numbers_an_input(n) for n in given)
    return axes if len(axes) == 3 and has_eeg else []


def _hinted(channel: Channel, hint: Hint, evidence: str) -> Channel:
    voltage = bool(voltage_scale(channel.unit or "")) or (
        hint.voltage and (hint.role is Role.EEG or not names.unit_hint(channel.unit))
    )
    found = with_role(channel, hint.role, f"{hint.what}, by its {evidence}")
    return replace(found, in_signal=hint.role.is_body and voltage)


def _by_statement(channel: Channel) -> Channel | None:
    """Decide by what the source says, or return None if that is not enough."""
    name, kind = names.name_hint(channel.name), names.type_hint(channel.type)
    if channel.type == OWN_SIGNAL and channel.reason:  # Its role was decided before.
        return channel
    if channel.type == OWN_SIGNAL:
        return with_role(channel, name.role if name and name.role.is_body else Role.EEG, "signal")
    if not channel.is_numeric:
        known = name and (not name.role.is_body or name is names.AUX)
        role = name.role if name and name.role.gives_markers else Role.BOOKKEEPING
        return with_role(channel, role, f"{name.what}, by its name") if name and known else None
    # Programs call a channel EEG or auxiliary when they know no better, so the name comes first.
    if kind and kind is not names.EEG and not (kind is names.AUX and name):
        return _hinted(channel, kind, "stated type")
    if name and name is not names.EEG:
        return _hinted(channel, name, "name")
    if name and (is_electrode(channel.name) or not _may_be_anything(channel.name)):
        return _hinted(channel, name, "name")
    if unit := names.unit_hint(channel.unit):
        return _hinted(channel, unit, "unit")
    return None


def _may_be_anything(name: str) -> bool:
    """Whether a name has only a prefix such as `EEG.`, which some programs put on every column."""
    rest = re.sub(r"(?i)eeg|exg|raw|chan(nel)?|ch|data|value|signal|[\W\d_]", "", name)
    return names.says_eeg(name) and len(rest) > 3


class _Unknown:
    """Decides the channels whose type, name and unit say nothing, by content and by neighbours."""

    def __init__(
        self,
        channels: list[Channel],
        open_: list[int],
        named: list[int],
        contents: dict[int, Content],
        has_markers: bool,
    ) -> None:
        self._channels, self._open, self._contents = channels, open_, contents
        self._named, self._has_markers = named, has_markers
        self._inputs = {at for at in open_ if self._is_input(at)}
        numeric = (at for at in contents if channels[at].is_numeric)
        lively = [at for at in numeric if contents[at].shape is Shape.LIVELY]
        known = [at for at in lively if at in self._inputs or at not in open_]
        # With nothing named as EEG, the larger half of the columns is the measure.
        sizes = sorted(contents[at].movement for at in known or lively)
        self._movement = float(np.median(sizes if known else sizes[len(sizes) // 2 :] or [0]))
        self._others_are_named = bool(named or self._inputs)
        self._marked_out = any(names.says_eeg(channels[at].name) for at in named)

    def decided(self) -> dict[int, Channel]:
        found = {at: self._by_content(at) for at in self._open}
        eeg = sorted({*self._named, *(at for at in found if found[at].role is Role.EEG)})
        flat = {at for at in found if self._may_be_flat_electrode(at)}
        railed = {at for at in flat if abs(self._contents[at].level) > _RAIL}
        for at in railed | _completing(sorted({*eeg, *railed}), flat):
            found[at] = with_role(self._channels[at], Role.EEG, "flat", guessed=True)
        return found

    def _is_input(self, at: int) -> bool:
        """Whether a channel is named as an amplifier's input, or like others that are lively."""
        channel = self._channels[at]
        if not channel.is_numeric:
            return False
        if names.numbers_a_column(channel.name):
            return names.type_hint(channel.type) is names.EEG and not channel.name
        if names.numbers_an_input(channel.name) or names.says_eeg(channel.name):
            return True
        family = re.sub(r"\d+", "#", channel.name)
        alike = (n for n in self._open if re.sub(r"\d+", "#", self._channels[n].name) == family)
        return not self._named and sum(self._contents[n].shape is Shape.LIVELY for n in alike) > 1

    def _by_content(self, at: int) -> Channel:
        channel, content = self._channels[at], self._contents[at]
        shape, is_voltage = content.shape, bool(voltage_scale(channel.unit or ""))
        if not channel.is_numeric and shape is Shape.CONSTANT and not is_electrode(channel.name):
            return with_role(channel, Role.BOOKKEEPING, "empty, or one word throughout")
        if not channel.is_numeric:
            is_class = shape is Shape.CODES and not self._has_markers
            what = "made of a few words" if shape is Shape.CODES else "without numbers"
            return with_role(channel, Role.CLASS if is_class else Role.BOOKKEEPING, what, True)
        if is_voltage and shape is Shape.CONSTANT and names.type_hint(channel.type) is names.EEG:
            return with_role(channel, Role.EEG, "EEG, by its stated type")
        is_code = shape is Shape.CODES and abs(content.level) < 1e5
        if is_code and not self._has_markers and not (at in self._inputs and is_voltage):
            return with_role(channel, Role.CLASS, _SHAPES[shape], guessed=True)
        if shape is Shape.COUNTS or (shape in _SHAPES and at not in self._inputs):
            return with_role(channel, Role.BOOKKEEPING, _SHAPES[shape], guessed=True)
        if at in self._inputs:
            return with_role(channel, Role.EEG, "an input of the amplifier, by its name")
        if size := self._odd_size(content):
            return with_role(channel, Role.BOOKKEEPING, size, guessed=True)
        if not channel.name and any(self._channels[n].name for n in (*self._named, *self._inputs)):
            return with_role(channel, Role.AUX, "without a name, so not taken for EEG", True)
        if not self._others_are_named or names.numbers_a_column(channel.name):
            return with_role(channel, Role.EEG, "like EEG, by its content")
        if self._marked_out and not is_voltage:
            return with_role(channel, Role.BOOKKEEPING, "not marked as EEG, as others are", True)
        return with_role(channel, Role.AUX, "no known electrode")

    def _odd_size(self, content: Content) -> str:
        if not self._movement or not content.movement:
            return ""
        # A railed electrode hardly moves either, but it does so far from zero.
        small = content.movement * _TOO_SMALL < self._movement
        if small and (abs(content.level) < 1000 or content.shape is not Shape.RAILED):
            return "far smaller than the EEG"
        large = content.movement > self._movement * _TOO_LARGE and content.shape is Shape.LIVELY
        return "far larger than the EEG" if large else ""

    def _may_be_flat_electrode(self, at: int) -> bool:
        """Whether a column has no telling name, and a level that an electrode may have."""
        content, name = self._contents[at], self._channels[at].name
        nameless = names.numbers_a_column(name) or not self._others_are_named
        nameless &= self._channels[at].is_numeric
        level = abs(content.level)
        if content.shape is Shape.CONSTANT:
            return nameless and level < 1e7 and (level == 0 or level > 255 or level % 1 > 0)
        return nameless and content.shape in (Shape.STEPS, Shape.CODES) and _RAIL < level < 1e7


def _completing(eeg: list[int], flat: set[int]) -> set[int]:
    """Choose the flat columns that are electrodes: those among the EEG, and some at its ends.

    At the ends, they are as many as make a multiple of eight, which most amplifiers have. Failing
    that, one or two are taken for electrodes, and more for the inputs of something else.
    """
    if not eeg:
        return set()
    inside = {at for at in flat if eeg[0] < at < eeg[-1]}
    count, before, after = len({*eeg, *inside}), 0, 0
    while eeg[0] - before - 1 in flat:
        before += 1
    while eeg[-1] + after + 1 in flat:
        after += 1
    ends = before + after
    wanted = -count % 8 if -count % 8 <= ends else ends if ends <= 2 else 0
    places = [*range(eeg[0] - 1, eeg[0] - 1 - before, -1), *range(eeg[-1] + 1, eeg[-1] + 1 + after)]
    return inside | set(places[:wanted])


def _beside_sole_eeg(channels: list[Channel]) -> list[Channel]:
    """Beside a channel named just `EEG`, short names such as `a1` and `b2` are abbreviations.

    They are electrodes only if every one of them is an electrode's name.
    """
    eeg = [each for each in channels if each.role is Role.EEG and not each.type]
    short = [each for each in eeg if re.fullmatch(r"[A-Za-z]\d", each.name) and not each.unit]
    has_sole_eeg = any(names.says_only_eeg(each.name) for each in eeg)
    if not has_sole_eeg or all(is_electrode(each.name) for each in short):
        return channels
    return [
        with_role(each, Role.BOOKKEEPING, "not marked as EEG, as another is", guessed=True)
        if each in short
        else each
        for each in channels
    ]


def _external_inputs(channels: list[Channel]) -> list[Channel]:
    """Make BioSemi's `EXG1` and its like auxiliary inputs, if they come with a cap's electrodes."""
    if 2 * sum(is_electrode(each.name) for each in channels) <= len(channels):
        return channels
    return [
        with_role(each, Role.AUX, "an external input, by its name")
        if re.fullmatch(r"(?i)exg ?\d+", each.name) and each.role is Role.EEG
        else each
        for each in channels
    ]


def _with_some_signal(channels: list[Channel]) -> list[Channel]:
    """If no channel is a voltage of the body, keep all that are not plainly bookkeeping."""
    if any(each.in_signal for each in channels):
        return channels
    numeric = [each for each in channels if each.is_numeric]
    kept = [each for each in numeric if each.role.is_body or each.role is Role.MOTION] or [
        each
        for each in numeric
        if not names.whole_name_hint(each.name) and each.role is not Role.TRIGGER
    ]
    return [
        with_role(each, Role.AUX, f"not like EEG: it is {each.reason}", guessed=True)
        if each in kept
        else each
        for each in channels
    ]
