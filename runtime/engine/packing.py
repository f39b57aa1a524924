"""msgpack for arrays, fractions, specs and chunks. Unpacking builds data and runs nothing."""

from dataclasses import fields
from fractions import Fraction
from pathlib import PurePath
from typing import Any

import msgpack
import numpy as np

from ..acquisition.feed import Description
from ..streams.chunks import Events, Frames, Signal
from ..streams.figures import Curves, Ranges, ScalpMaps, Weights
from ..streams.specs import (
    Axis,
    Clock,
    EventsSpec,
    FramesSpec,
    Recorded,
    SignalSpec,
    StateTable,
    StimulusContent,
)
from ..support.errors import Problem

# A record's place here is its code in model files, so new ones go at the end.
_RECORDS: tuple[type, ...] = (
    StateTable, Clock, Recorded, Axis, SignalSpec, EventsSpec, FramesSpec, Signal, Events, Frames,
    Problem, Description, Curves, Ranges, ScalpMaps, Weights, StimulusContent,
)  # fmt: skip
_ARRAY, _TEXTS, _FRACTION, _FIRST_RECORD = 0, 1, 2, 16


def pack(value: Any) -> bytes:
    return bytes(msgpack.packb(value, default=_extend, unicode_errors="surrogatepass"))


def unpack(content: bytes, lists: bool = True) -> Any:
    """Read what `pack` wrote, or raise ValueError if the content is malformed."""
    try:
        return msgpack.unpackb(
            content,
            ext_hook=_restore,
            strict_map_key=False,
            use_list=lists,
            unicode_errors="surrogatepass",
        )
    except (TypeError, IndexError, ArithmeticError, RecursionError, msgpack.UnpackException) as why:
        raise ValueError(str(why)) from None


def _extend(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in "biufc":
            return msgpack.ExtType(_TEXTS, pack([str(item) for item in value]))
        return msgpack.ExtType(_ARRAY, pack([value.dtype.str, value.shape, value.tobytes()]))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Fraction):
        return msgpack.ExtType(_FRACTION, pack(value.as_integer_ratio()))
    if isinstance(value, PurePath):
        return str(value)
    if type(value) in _RECORDS:
        content = pack({field.name: getattr(value, field.name) for field in fields(value)})
        return msgpack.ExtType(_FIRST_RECORD + _RECORDS.index(type(value)), content)
    raise TypeError(f"a {type(value).__name__} is neither an array nor a plain value")


def _restore(code: int, content: bytes) -> Any:
    data = unpack(content, lists=False)
    if code == _ARRAY:
        dtype, shape, buffer = data
        if np.dtype(dtype).kind not in "biufc":
            raise ValueError("an array must hold numbers")
        return np.frombuffer(buffer, dtype).reshape(shape).copy()
    if code == _TEXTS:
        return np.array(data, object)
    if code == _FRACTION:
        return Fraction(*data)
    if code < _FIRST_RECORD:
        raise ValueError(f"unknown extension {code}")
    return _RECORDS[code - _FIRST_RECORD](**data)
