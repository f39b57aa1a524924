"""Decoding pictures and sounds. The check before a run and the window use the same decoders."""

import io
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...runtime import InputError
from ...runtime.toolkit import read_bytes

Sound = NDArray[np.float32]
"""Frames × left and right, from -1 to 1, at `SOUND_RATE`."""

SOUND_RATE = 44_100
PICTURE_SUFFIXES = ("png", "jpg", "jpeg", "bmp", "gif", "webp", "tif", "tiff")
SOUND_SUFFIXES = ("wav", "mp3", "flac", "ogg")
# Pillow reads more formats, but hands some of them to other programs.
_PICTURE_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "WEBP", "TIFF")
_MOST_BYTES, _MOST_PIXELS_A_SIDE = 64 << 20, 1920
_RAMP_SECONDS, _AUDIBLE_SHARE = 0.005, 0.01
_NOT_A_SOUND = "is damaged, or is not a WAV, MP3, FLAC or Ogg Vorbis sound."


def read_picture(path: Path) -> NDArray[np.uint8]:
    """Return a picture, upright, as rows × columns × RGBA. A very large one is made smaller."""
    from PIL import Image, ImageOps

    content = read_bytes(path, _MOST_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):
            picture = Image.open(io.BytesIO(content), formats=_PICTURE_FORMATS)
            if picture.mode.startswith("I;16"):  # Converting would clip these to white.
                picture = Image.fromarray((np.asarray(picture) >> 8).astype(np.uint8))
            picture.thumbnail((_MOST_PIXELS_A_SIDE, _MOST_PIXELS_A_SIDE))
            return np.array(ImageOps.exif_transpose(picture).convert("RGBA"))
    except Exception:  # Each of Pillow's decoders has errors of its own.
        raise InputError(
            f"{path}: is damaged, or is not a PNG, JPEG, BMP, GIF, WebP or TIFF picture."
        ) from None


def read_sound(path: Path) -> Sound:
    """Decode a whole sound file, and bring it to two channels at `SOUND_RATE`."""
    import miniaudio

    content = read_bytes(path, _MOST_BYTES)
    try:
        decoded = miniaudio.decode(content, miniaudio.SampleFormat.FLOAT32, 2, SOUND_RATE)
    except miniaudio.MiniaudioError:
        raise InputError(f"{path}: {_NOT_A_SOUND}") from None
    sound = np.frombuffer(decoded.samples, np.float32).reshape(-1, 2)
    if not np.isfinite(sound).all():
        raise InputError(f"{path}: is damaged: some of its samples are not numbers.")
    if not sound.any():
        raise InputError(f"{path}: holds only silence.")
    return sound


def stream_sound(path: Path) -> Iterator[Sound]:
    """Decode a sound file of any length piece by piece, to two channels at `SOUND_RATE`."""
    import miniaudio

    is_empty = True
    try:
        for piece in miniaudio.stream_file(
            str(path), miniaudio.SampleFormat.FLOAT32, 2, SOUND_RATE
        ):
            is_empty = False
            yield np.nan_to_num(np.frombuffer(piece, np.float32)).clip(-1, 1).reshape(-1, 2)
    except OSError:
        raise InputError(f"{path}: there is no such file. Choose the music again.") from None
    except miniaudio.MiniaudioError:
        raise InputError(f"{path}: {_NOT_A_SOUND}") from None
    if is_empty:
        raise InputError(f"{path}: holds no sound.")


def from_onset(sound: Sound) -> Sound:
    """Cut off the silence at the start, which MP3 encoders add, and which would delay a cue."""
    level = np.abs(sound).max(axis=1)
    return sound[int(np.argmax(level >= _AUDIBLE_SHARE * level.max())) :]


def pure_tone(pitch: float, duration: float) -> Sound:
    """Make a sine of amplitude 1, with short ramps so that it does not click."""
    times = np.arange(max(1, round(duration * SOUND_RATE))) / SOUND_RATE
    ramps = np.minimum(1, np.minimum(times, times[::-1]) / _RAMP_SECONDS)
    wave = ramps * np.sin(2 * np.pi * pitch * times)
    return np.column_stack([wave, wave]).astype(np.float32)


def media_fault(path: Path, kind: Literal["picture", "sound", "music"]) -> str:
    """Say why a file cannot be used, or return "". A file is decoded again only if it changes."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return f"{path}: there is no such file. Choose the {kind} again."
    return _fault(path, kind, (status.st_mtime_ns, status.st_ctime_ns, status.st_size))


@lru_cache(maxsize=4096)
def _fault(path: Path, kind: str, stamp: object) -> str:
    try:
        if kind == "music":  # Music may be hours long, so only its start is tried.
            next(stream_sound(path))
        else:
            (read_picture if kind == "picture" else read_sound)(path)
    except InputError as error:
        return str(error)
    return ""
