"""What MNE does not tell, or gets wrong, of the header of an EDF, BDF or GDF file."""

from pathlib import Path
from typing import Any

import numpy as np

from .....runtime import Array, InputError
from .....runtime.toolkit import MICROVOLTS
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
            records, signals = _whole(header[236:244]), _whole(header[252:256])
            file.seek(256 + 216 * signals)
            per_record = sum(_whole(file.read(8)) for _ in range(signals))
        except (ValueError, OSError):
            raise InputError(
                f"{path}: does not have the header of an EDF or BDF file. Another kind of file "
                "may have the same extension."
            ) from None
    width = 3 if path.suffix.lower() == ".bdf" else 2
    size, expected = path.stat().st_size, 256 * (signals + 1) + records * per_record * width
    if size < expected:
        raise InputError(
            f"{path}: is cut short: it has {size:,} bytes and its header promises {expected:,}. "
            "Copy or export it again."
        )
