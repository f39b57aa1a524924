"""Loading the streams of an XDF file through pyxdf, and choosing the signal among them."""

import gzip
import io
import logging
import zlib
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .....runtime import Array, InputError
from .....runtime.toolkit import cause, hint, listing, read_bytes
from ...channels.channel import Channel
from ..recording import MAX_VALUES
from .lsl_channels import channels_of, text

_MAX_BYTES = 8 * MAX_VALUES - 1


@dataclass(frozen=True, eq=False)
class Stream:
    """A stream's header, timestamps and rows. Rows of text are a list, and numbers an array.

    `title` is the name, with `#1`, `#2`, … where signals share one. `pieces` counts the streams of
    the file that were joined to make this one.
    """

    info: Any
    stamps: Array
    rows: Any
    title: str
    pieces: int = 1

    @property
    def name(self) -> str:
        return text(self.info, "name")

    @property
    def type(self) -> str:
        return text(self.info, "type").casefold()

    @property
    def rate(self) -> float:
        return float(text(self.info, "nominal_srate"))

    @property
    def source(self) -> str:
        return text(self.info, "source_id")

    @property
    def channels(self) -> list[Channel]:
        return channels_of(self.info, int(text(self.info, "channel_count")))

    @property
    def is_markers(self) -> bool:
        return not self.rate or isinstance(self.rows, list) or "marker" in self.type


def load(path: Path) -> tuple[list[Stream], str, list[str]]:
    """Return a file's streams, the date and time in its header, and remarks on any damage."""
    import pyxdf

    content = read_bytes(path, _MAX_BYTES)
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MAX_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: its compression is damaged or cut short.") from None
    if not content.startswith(b"XDF:"):
        raise InputError(f"{path}: is not an XDF file.")
    whole = _whole_chunks(content)
    remarks = []
    if whole < len(content):
        remarks.append(f"{path.name} was cut short or damaged; it is read up to byte {whole:,}.")
    complaints = _Complaints(logging.ERROR)
    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addHandler(complaints)
    try:
        # Timestamps are smoothed later, and only the signal's: never those of markers.
        with np.errstate(all="ignore"):
            found, header = pyxdf.load_xdf(io.BytesIO(content[:whole]), dejitter_timestamps=False)
    except Exception as error:
        reason = "it is cut short before its first stream" if whole < 100 else cause(error)[:160]
        raise InputError(f"{path}: cannot be read as XDF ({reason}).") from None
    finally:
        logger.removeHandler(complaints)
    if complaints.count:
        remarks.append(f"{path.name} is damaged in {complaints.count} places, which were skipped.")
    streams = [
        Stream(s["info"], s["time_stamps"], s["time_series"], text(s["info"], "name"))
        for s in found
    ]
    return streams, text((header or {}).get("info"), "datetime"), remarks


class _Complaints(logging.Handler):
    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1


def _whole_chunks(content: bytes) -> int:
    """Return where the last whole chunk ends, as pyxdf can fail on a file that was cut."""
    at = 4
    while at < len(content) and content[at] in (1, 4, 8):
        body = at + 1 + content[at]
        length = int.from_bytes(content[at + 1 : body], "little")
        if length < 2 or body + length > len(content):
            break
        at = body + length
    return at


def signals_of(streams: list[Stream]) -> list[Stream]:
    """List the signals that have samples, with the pieces of a restarted device joined."""
    sampled = [each for each in streams if len(each.stamps) and not each.is_markers]
    devices: list[list[Stream]] = []
    for stream in sorted(sampled, key=lambda each: each.stamps[0]):
        ended = [pieces for pieces in devices if _continues(pieces[-1], stream)]
        # Some programs make up a new source id at each start. That is no bar, unless twins make
        # it doubtful which device came back.
        known = [pieces for pieces in ended if stream.source and pieces[-1].source == stream.source]
        if len(known or ended) == 1:
            (known or ended)[0].append(stream)
        else:
            devices.append([stream])
    devices.sort(key=lambda pieces: sampled.index(pieces[0]))
    totals, seen, signals = Counter(pieces[0].name for pieces in devices), Counter[str](), []
    for pieces in devices:
        name = pieces[0].name
        seen[name] += 1
        title = f"{name}#{seen[name]}" if totals[name] > 1 else name
        signals.append(replace(_joined(pieces), title=title))
    return signals


def _continues(earlier: Stream, later: Stream) -> bool:
    before, after = ((s.name, s.type, s.rate, s.channels) for s in (earlier, later))
    return before == after and bool(earlier.stamps[-1] < later.stamps[0])


def _joined(pieces: list[Stream]) -> Stream:
    if len(pieces) == 1:
        return pieces[0]
    stamps, rows = [each.stamps for each in pieces], [each.rows for each in pieces]
    return replace(
        pieces[0], stamps=np.concatenate(stamps), rows=np.concatenate(rows), pieces=len(pieces)
    )


def choose(path: Path, wanted: str | None, signals: list[Stream]) -> tuple[Stream, list[str]]:
    """Find a signal by title, name or source id; by default the largest EEG. Add any remark."""
    if not signals:
        raise InputError(f"{path}: has no regularly sampled stream with any samples.")
    fitting = [s for s in signals if wanted in (None, s.title, s.name)] or [
        s for s in signals if wanted == s.source
    ]
    if not fitting:
        titles = [each.title for each in signals]
        raise InputError(f"{path}: has no signal '{wanted}'. {hint(wanted or '', titles)}")
    chosen = max(fitting, key=lambda each: (each.type == "eeg", each.rows.size))
    others = [_shown(each) for each in fitting if each is not chosen and each.type == chosen.type]
    remark = (
        f"{_shown(chosen)} is read from {path.name}; --stream chooses among: {listing(others)}."
    )
    return chosen, [remark] if others else []


def _shown(stream: Stream) -> str:
    is_twin = stream.title != stream.name and stream.source
    return f"'{stream.title}' (source {stream.source})" if is_twin else f"'{stream.title}'"
