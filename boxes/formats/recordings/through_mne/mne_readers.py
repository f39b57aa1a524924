"""Choosing MNE's reader for a file, and putting MNE's errors into a user's words."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from .....runtime import InputError
from .....runtime.toolkit import cause, install_command
from ..kinds import READERS, unknown_kind
from ..recording import Reading, check_size
from .edf_header import trigger_names

# Many programs use these extensions, so a reader's failure says nothing about the file.
_SHARED_EXTENSIONS = (".eeg", ".vmrk", ".bin", ".data", ".asc", ".hdr", ".dat", ".con")
_FOR_PROGRAMMERS = re.compile(
    r"(?i)mne[.-]|\w_\w+[=(]|\w=['\"\w]|\(\)|`|read_\w+|python|\b(pip|conda) |consider using"
    r"|\b(argument|parameter|keyword|kwarg|function|method|manually|preload)|\bfile \""
)
_NEUROSCAN_HEADER, _NEUROSCAN_CHANNEL = 900, 75


def open_with_mne(path: Path, reading: Reading) -> Any:
    """Return MNE's `Raw` or `Epochs` for a file."""
    import mne

    suffix, start = path.suffix.lower(), b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(16)
    # ANT's library crashes on other files, so the first bytes decide between the kinds of .cnt.
    if suffix == ".cnt" and start[:4] in (b"RIFF", b"RF64") and b"CNT " in start:
        _require(path, "antio", "ANT Neuro")
        return mne.io.read_raw_ant(path, misc=None)
    if suffix == ".cnt" and start.startswith(b"Version"):
        return _neuroscan(path)
    if suffix == ".mff" or (suffix == ".raw" and 2 <= int.from_bytes(start[:4]) <= 7):
        return _egi(path)
    if suffix in (".cnt", ".raw", ".dat"):
        raise unknown_kind(path)
    if suffix in (".cdt", ".dap"):
        _require(path, "curryreader", "Curry")
    options = {"stim_channel": trigger_names(path)} if suffix in (".edf", ".bdf") else {}
    try:
        return mne.io.read_raw(path, preload=False, **options)
    except Exception as error:
        if suffix == ".set" and "number of trials" in str(error):
            return mne.read_epochs_eeglab(path)
        if suffix in (".fif", ".gz") and "No raw data" in str(error):
            return _epochs(path)
        if suffix in _SHARED_EXTENSIONS or (
            suffix not in READERS and "Unsupported file type" in str(error)
        ):
            raise unknown_kind(path) from None
        if "encoding" not in str(error):
            raise
    # EDF+ asks for UTF-8 in annotations, and older programs write Latin-1.
    return mne.io.read_raw(path, preload=False, encoding=reading.encoding or "latin1", **options)


@contextmanager
def quietly(path: Path, level: str = "WARNING") -> Iterator[list[warnings.WarningMessage]]:
    """Silence MNE, collect its warnings, and turn its errors into an `InputError`."""
    import mne

    with (
        warnings.catch_warnings(record=True, action="always") as warned,
        mne.use_log_level(level),
        redirect_stdout(io.StringIO()),
    ):
        try:
            yield warned
        except InputError:
            raise
        except Exception as error:
            if needed := re.search(r"the (?:module (\w+)|(\w+) module) is needed", str(error)):
                library = needed[1] or needed[2]
                raise InputError(
                    f"{path}: this format needs another library. Run: {install_command(library)}"
                ) from None
            raise InputError(
                f"{path}: cannot be read as a recording ({_reason(error)}). It may be a variant "
                "that Mindwire does not know, or lack a part. If its own program opens it, export "
                "it from there as EDF."
            ) from None


def _reason(error: Exception) -> str:
    """Keep those sentences of an error that do not speak to a programmer."""
    text = re.sub(r"^\w+(Error|Exception)\b:? ?", "", cause(error))
    text = re.sub(r"\w+Path\(('.*?')\)", r"\1", text)
    plain = [each for each in re.split(r"(?<=[.!]) ", text) if not _FOR_PROGRAMMERS.search(each)]
    internal = isinstance(error, LookupError | TypeError | AttributeError)
    reason = "" if internal else " ".join(plain)[:300].rstrip(".")
    return reason or "MNE does not know this variant of the format"


def _require(path: Path, library: str, maker: str) -> None:
    if find_spec(library) is None:
        raise InputError(
            f"{path}: this {maker} recording needs the formats extra. "
            f"Run: {install_command(library)}"
        )


def _epochs(path: Path) -> Any:
    import mne

    try:
        epochs = mne.read_epochs(path, preload=False)
    except ValueError:
        raise InputError(
            f"{path}: holds neither a continuous recording nor epochs. It may hold averages or "
            "another result of an analysis."
        ) from None
    check_size(path, len(epochs.events) * len(epochs.ch_names) * len(epochs.times))
    return epochs


def _egi(path: Path) -> Any:
    import mne

    if path.suffix.lower() == ".mff":
        _require(path, "mffpy", "EGI")
    raw = mne.io.read_raw_egi(path, exclude=[], events_as_annotations=True)
    # Each kind of event also comes as a channel, which would give its markers again.
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    return raw.drop_channels([name for name, kind in kinds if kind == "stim"])


def _neuroscan(path: Path) -> Any:
    """Open a Neuroscan file, whose header often does not tell 16-bit samples from 32-bit ones."""
    import mne

    try:
        return mne.io.read_raw_cnt(path)
    except RuntimeError:
        count = int(np.fromfile(path, "<u2", 1, offset=370)[0])
    first = _NEUROSCAN_HEADER + _NEUROSCAN_CHANNEL * count
    words = np.fromfile(path, "<i2", 2 * count * 1000, offset=first).astype(float)
    rows = words[: len(words) - len(words) % (2 * count)].reshape(-1, 2 * count)
    steps = np.median(np.abs(np.diff(rows, axis=0)), axis=0)
    # The upper half of a 32-bit sample hardly moves, while the lower half does.
    is_wide = 8 * np.median(steps[1::2]) < np.median(steps[::2])
    recount = path.stat().st_size < 2e9
    return mne.io.read_raw_cnt(
        path, data_format="int32" if is_wide else "int16", recompute_n_samples=recount
    )
