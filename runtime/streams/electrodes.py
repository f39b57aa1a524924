"""Finding the electrodes of a signal that are nearest to those that a link asks for."""

import math
import re
from collections.abc import Sequence

from ..support.errors import InputError, listing
from .channels import electrode_key, find_channels, is_electrode
from .specs import Position, SignalSpec

_HEAD_CM = 9.5  # The radius of an adult's head.
_STEP = math.radians(18)  # A tenth of the way over the head.
_ROWS = "i oi o poo po ppo p cpp cp ccp c fcc fc ffc f aff af afp fp nfp n"
_SAME_ROW = {
    "t": "c",
    "ft": "fc",
    "tp": "cp",
    "fft": "ffc",
    "ftt": "fcc",
    "ttp": "ccp",
    "tpp": "cpp",
}
_OFF_THE_GRID = {"a1": "t9", "a2": "t10", "m1": "tp9", "m2": "tp10", "cb1": "i1", "cb2": "i2"}
_TIE_CM = 0.05


def direction(name: str) -> Position | None:
    """Return roughly where a 10-05 electrode is on a unit sphere, or None for any other name."""
    if not is_electrode(name):
        return None
    key = electrode_key(name)
    letters, number, half = re.split(r"(z|\d+)", _OFF_THE_GRID.get(key, key))
    row = (_ROWS.split().index(_SAME_ROW.get(letters, letters)) - 10) / 2
    column = 0 if number == "z" else (int(number) + 1) // 2 - (0.5 if half else 0)
    # Seen from above, a row runs from the midline to the ring through Fp1, T7 and O1.
    azimuth, ring = (5 - max(-4, min(4, row))) * _STEP, max(4, abs(row))
    share = column if abs(row) >= 4 else min(column, 4) / 4
    x = share * ring * math.sin(azimuth)
    y = row + share * (ring * math.cos(azimuth) - row)
    down, around = (math.hypot(x, y) + max(0, column - 4)) * _STEP, math.atan2(x, y)
    side = -1 if number != "z" and int(number) % 2 else 1
    across = math.sin(down)
    return side * across * math.sin(around), across * math.cos(around), math.cos(down)


def centimetres_apart(name: str, other: str | Position | None) -> float:
    """Measure over the scalp from an electrode to another, or to a place; infinite if unknown."""
    one, place = direction(name), direction(other) if isinstance(other, str) else other
    if not (one and place and any(place)):
        return math.inf
    cosine = sum(a * b for a, b in zip(one, place, strict=True)) / math.hypot(*place)
    return _HEAD_CM * math.acos(max(-1, min(1, cosine)))


def nearest(spec: SignalSpec, name: str) -> tuple[float, list[int]]:
    """Return the centimetres to the nearest EEG channels with a known place, and their columns."""
    distances = {
        at: centimetres_apart(name, direction(spec.channels[at]) or spec.positions[at])
        for at, role in enumerate(spec.channel_roles)
        if role == "eeg"
    }
    least = min(distances.values(), default=math.inf)
    return least, [at for at, distance in distances.items() if distance < least + _TIE_CM]


def with_stand_ins(
    spec: SignalSpec, wanted: Sequence[str], within: float, needs: Sequence[str] = ()
) -> tuple[list[str], str]:
    """Replace each electrode that the signal lacks by its nearest, and describe what was done.

    If none is near enough, the error speaks of `needs`, the electrodes that matter most.
    """
    present = {name: at for name in wanted if (at := _column(spec, name)) is not None}
    taken = {at: name for name, at in present.items()}
    lacking = [name for name in wanted if name not in present and is_electrode(name)]
    names: list[str] = []
    for name in wanted:
        distance, columns = nearest(spec, name) if name in lacking else (0, [])
        names += [] if name in lacking else [name]
        for at in (at for at in columns if at not in taken and distance <= within):
            taken[at] = spec.channels[at]
            names.append(taken[at])
    if not names:
        far = too_far(spec, needs, within) or too_far(spec, lacking, within)
        remedy = (
            "Choose a scenario that suits the headset, or move an electrode there and name it "
            "with --names."
        )
        raise InputError(f"{far} {remedy}" if far else _unnamed(spec, lacking))
    if set(names) <= present.keys():
        note = f"takes {listing(names)}, as the source lacks {listing(lacking, 4)}."
    else:
        note = f"takes {listing(names)} for {listing(wanted)}, as the nearest electrodes there are."
    return names, note if lacking else ""


def too_far(spec: SignalSpec, wanted: Sequence[str], within: float) -> str:
    """Say which electrodes have none near them. If no channel's place is known, say nothing."""
    found = {name: nearest(spec, name) for name in wanted}
    far = {name: each for name, each in found.items() if within < each[0] < math.inf}
    if not far:
        return ""
    distance, (at, *_) = min(far.values())
    return (
        f"there is no electrode near {listing(far)}; the nearest, {spec.channels[at]}, is "
        f"{distance:.0f} cm away."
    )


def _unnamed(spec: SignalSpec, wanted: Sequence[str]) -> str:
    return (
        f"the link needs {listing(wanted)} or electrodes near them, but no channel is named "
        f"after an electrode: {listing(spec.channels)}. Say where each one is with --names, "
        "in order."
    )


def _column(spec: SignalSpec, name: str) -> int | None:
    try:
        return find_channels([name], spec.channels)[0]
    except InputError:
        return None
