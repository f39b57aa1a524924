"""Recognising the Lua scripts of OpenViBE's examples. No script is ever run."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from ....runtime import InputError
from ....runtime.support.files import read_text
from .building import Conversion, Stream, Work, converts

REWRITE = "Write it again as a Python script box, or use boxes that do its job."
_MOST_BYTES = 1 << 20
_TOKEN = re.compile(
    r"""(?P<comment>--\[(?P<level>=*)\[.*?(?:\](?P=level)\]|\Z)|--[^\r\n]*)"""
    r"""|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?|\w+|\S""",
    re.DOTALL,
)
# Where the table of stimulation codes is loaded from differs between versions and installations.
_LOADS_CODES = re.compile(
    r'dofile \( (box : get_config \( "[^"]*" \) \. \. )?"[^"]*stim-codes\.lua" \) ?'
)


@dataclass(frozen=True)
class StockScript:
    """A known script. `settings` counts those after its path; `digests` are of known versions."""

    settings: int
    digests: tuple[str, ...]
    conversion: Conversion


STOCK: dict[str, StockScript] = {}


def stock(name: str, settings: int, *digests: str) -> Callable[[Conversion], Conversion]:
    """Register the conversion of the script whose file has this name."""

    def register(conversion: Conversion) -> Conversion:
        STOCK[f"{name}.lua"] = StockScript(settings, digests, conversion)
        return conversion

    return register


def digest_of(text: str) -> str:
    """Return a digest of a Lua script that ignores its comments and spacing."""
    tokens = (found[0] for found in _TOKEN.finditer(text) if not found["comment"])
    return hashlib.sha256(_LOADS_CODES.sub("", " ".join(tokens)).encode()).hexdigest()[:16]


@converts("Lua Stimulator", "0b5a278702750621")
def _lua_stimulator(work: Work) -> Sequence[Stream | None]:
    found, likely = work.values.file(0)
    name = PurePosixPath(likely).name
    if (script := STOCK.get(name.casefold())) is None:
        raise InputError(f"Lua is not run. {REWRITE}")
    if len(work.values) != script.settings + 1:
        raise InputError(
            f"it has {len(work.values) - 1} settings, where OpenViBE's own {name} has "
            f"{script.settings}. Lua is not run. {REWRITE}"
        )
    if found is None:
        work.differs(f"{name} is not there, and is taken to be OpenViBE's own.")
    elif not script.digests:
        work.differs(f"{name} is taken to be OpenViBE's own; a change to it would not be noticed.")
    elif digest_of(read_text(found, _MOST_BYTES)[0]) not in script.digests:
        work.differs("It does what OpenViBE's own script of that name does.")
        work.doubt(
            f"{name} differs from the versions of OpenViBE's script that are known here. If it was "
            "edited, make the same changes to these boxes."
        )
    return script.conversion(work)
