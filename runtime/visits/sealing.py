"""Files whose content cannot be seen by opening them, or guessed from their size.

The mask's key is in the file. Sealing guards against a glance, and is no encryption.
"""

import hashlib
import secrets
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.packing import pack, unpack
from ..support.errors import InputError
from ..support.files import read_bytes, write_atomically

_HEADING = b"mindwire-sealed 1\n"
_KEY_BYTES, _LENGTH_BYTES, _MAX_BYTES = 32, 8, 1 << 28


def seal(path: Path, data: dict[str, Any]) -> None:
    content = pack(data)
    padded = len(content).to_bytes(_LENGTH_BYTES, "little") + content
    padded = padded.ljust(1 << (len(padded) + 1024).bit_length(), b"\0")
    key = hashlib.sha256(salt := secrets.token_bytes(_KEY_BYTES)).digest()
    checksum = hashlib.sha256(key + padded).digest()
    write_atomically(path, _HEADING + salt + checksum + _masked(padded, key))


def unseal(path: Path) -> dict[str, Any]:
    body = read_bytes(path, _MAX_BYTES).removeprefix(_HEADING)
    key, checksum = hashlib.sha256(body[:_KEY_BYTES]).digest(), body[_KEY_BYTES : 2 * _KEY_BYTES]
    padded = _masked(body[2 * _KEY_BYTES :], key)
    if hashlib.sha256(key + padded).digest() != checksum:
        raise InputError(f"{path}: is damaged, or is not a sealed file. Restore it from a copy.")
    length = int.from_bytes(padded[:_LENGTH_BYTES], "little")
    return dict(unpack(padded[_LENGTH_BYTES : _LENGTH_BYTES + length]))


def _masked(content: bytes, key: bytes) -> bytes:
    mask = hashlib.shake_256(key).digest(len(content))
    return (np.frombuffer(content, np.uint8) ^ np.frombuffer(mask, np.uint8)).tobytes()
