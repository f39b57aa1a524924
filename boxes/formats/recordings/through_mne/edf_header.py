"""What MNE does not tell, or gets wrong, of the header of an EDF, BDF or GDF file."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from .....runtime import Array, InputError
from .....runtime.toolkit import MICROVOLTS
from ...channels import names
from ...channels.units import to_microvolts

# GDF 2 states a unit by its code in ISO/IEEE 11073.
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: MICROVOLTS, 4276: "nV"}


def stated_units(raw: Any, path: Path) -> tuple[Array, list[str | None]]:
    """Return the factors for MNE's values, and the units. MNE takes an unknown unit for volts."""
    stated, types = _header_units(path), raw.get_channel_types()
    # MNE has no public record of the factors that it applied, nor of the channels that it kept.
    try:
        applied, kept = (list(raw._raw_extras[0][key]) for key in ("units", "sel"))
        channels = list(zip(types, applied, kept, strict=True))
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            f"{path}: the installed MNE does not tell how it scales this file. Install the tested "
            "version: in the clone, run pip install -e . -c constraints.txt"
        ) from None
    scales, units = [], []
    for kind, factor, place in channels:
        unit = "" if kind == "stim" else MICROVOLTS if factor == 1e-6 else stated[place] or None
        scales.append(1.0 if kind == "stim" else to_microvolts(unit or "")[0] / factor)
        units.append(unit)
    return np.array(scales), units


def trigger_names(path: Path) -> list[str]:
    """Name the channels of an EDF or BDF file that MNE is to read as codes.

    MNE knows two names. It would resample any other slow trigger, as if that were a waveform.
    """
    labels, sizes = _signals(path)
    fastest = max(
        (n for n, each in zip(sizes, labels, strict=True) if not _is_notes(each)), default=0
    )
    return [
        label
        for label, size in zip(labels, sizes, strict=True)
        if label.lower() in ("status", "trigger")
        or (
            size < fastest
            and not _is_notes(label)
            and names.name_hint(label) in (names.TRIGGER, names.CLASS)
        )
    ]


def round_codes(raw: Any) -> Array:
    """Make MNE round an EDF trigger's scaled codes, where it would cut 0.9995 down to 0.

    Return each channel's step: the smallest change that the file can hold.
    """
    extras = raw._raw_extras[0]
    for at, kind in enumerate(raw.get_channel_types()):
        if kind == "stim" and (extras["cal"][at] != 1 or extras["offsets"][at] % 1):
            extras["offsets"][at] += 0.5
    steps: Array = np.abs(extras["cal"])
    return steps


def record_times(path: Path) -> Array:
    """Return when each record of an EDF+ or BDF+ file starts, if the file may have gaps."""
    labels, sizes = _signals(path)
    width, notes = _width(path), [at for at, label in enumerate(labels) if _is_notes(label)]
    with path.open("rb") as file:
        if file.read(256)[195:197] != b"+D" or not notes:
            return np.empty(0)
        first, times = 256 * (len(labels) + 1) + width * sum(sizes[: notes[0]]), []
        for place in range(first, path.stat().st_size, width * sum(sizes)):
            file.seek(place)
            if not (found := re.match(rb"[+-]\d+(\.\d+)?", file.read(40))):
                break
            times.append(float(found[0]))
    return np.array(times) - (times[0] if times else 0)


def _signals(path: Path) -> tuple[list[str], list[int]]:
    """Read each signal's label, and its number of samples in a record."""
    with path.open("rb") as file:
        count = _whole(file.read(256)[252:])
        labels = [file.read(16).strip().decode("latin-1") for _ in range(count)]
        file.seek(256 + 216 * count)
        return labels, [_whole(file.read(8)) for _ in range(count)]


def _is_notes(label: str) -> bool:
    return label in ("EDF Annotations", "BDF Annotations")


def _width(path: Path) -> int:
    return 3 if path.suffix.lower() == ".bdf" else 2


def _header_units(path: Path) -> list[str]:
    with path.open("rb") as file:
        header = file.read(256)
        is_gdf = header.startswith(b"GDF")
        coded = is_gdf and float(header[4:8]) >= 1.9
        count = int.from_bytes(header[252:254], "little") if is_gdf else _whole(header[252:])
        file.seek(256 + 96 * count)
        texts = [_text(file.read(6 if coded else 8)) for _ in range(count)]
        codes = np.frombuffer(file.read(2 * count), "<u2").tolist() if coded else [0] * count
    return [_GDF_UNITS.get(code, text) for code, text in zip(codes, texts, strict=True)]


def _text(field: bytes) -> str:
    field = field.partition(b"\0")[0].strip()
    try:
        return field.decode()
    except UnicodeDecodeError:
        # The micro sign of Shift JIS and of DOS, and otherwise Latin-1.
        return field.replace(b"\x83\xca", b"u").replace(b"\xe6V", b"uV").decode("latin-1")


def _whole(field: bytes) -> int:
    return int(field.strip(b"\0"))


def check_length(path: Path) -> None:
    """Refuse an EDF or BDF file that was cut short, which MNE would read without a word."""
    with path.open("rb") as file:
        header = file.read(256)
        try:
            records, sizes = _whole(header[236:244]), _signals(path)[1]
        except (ValueError, OSError):
            raise InputError(
                f"{path}: does not have the header of an EDF or BDF file. Another kind of file "
                "may have the same extension."
            ) from None
    size, expected = (
        path.stat().st_size,
        256 * (len(sizes) + 1) + records * sum(sizes) * _width(path),
    )
    if size < expected:
        raise InputError(
            f"{path}: is cut short: it has {size:,} bytes and its header promises {expected:,}. "
            "Copy or export it again."
        )
