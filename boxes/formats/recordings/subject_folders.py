"""Finding the people in a folder of recordings or a BIDS data set, and their label files."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from ....runtime import InputError
from ....runtime.scenario.scenario import RUN_RECORDING
from ....runtime.study.format import Subject
from ....runtime.study.recordings import fits, subject_name
from ....runtime.toolkit import listing
from .kinds import READERS
from .side_files import main_file

# Files of these kinds are as often notes, labels or results as they are recordings.
_GENERAL = (".csv", ".tsv", ".txt", ".xlsx", ".xml", ".mat", ".npy", ".npz", ".zip")
_SKIPPED_FOLDERS = ("derivatives", "sourcedata", "code", "stimuli", "__macosx")
_NO_RECORDING = re.compile(r"(?i)label|readme|licen[cs]e|marker|events|participants|ranking")
_BIDS = re.compile(r"(sub-[^_]+)_(.*_)?eeg\..+")
# A part of a name that tells one person's recordings apart, such as `run 2` or `R04`.
_OCCASION = re.compile(
    r"(?i)(?<![a-z])((r|run|ses|sess|session|day|visit|block)[ _-]?\d+|train(ing)?|test)(?![a-z])"
    r"|\d{4}-\d\d-\d\d"
)
# BCI Competition IV: A01E is a session of A01, and B0103T one of B01.
_COMPETITION_SESSION = re.compile(r"(?<=^[A-Z]\d\d)(\d\d)?[TE]$")
_LABEL_KINDS = (".txt", ".csv", ".tsv", ".mat")


def find_subjects(folder: Path, only: Sequence[str] = ()) -> dict[str, Subject]:
    """Group a folder's recordings by person. With `only`, take those whose path has one of them."""
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the one that holds the recordings.")
    try:
        files = _recordings([path.relative_to(folder) for path in _files(folder)])
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}.") from None
    if not files:
        raise InputError(f"{folder}: has no recordings. Mindwire reads {' '.join(READERS)}.")
    found: dict[str, list[str]] = {}
    for file, person in zip(files, _people(files), strict=True):
        if not only or fits(file.as_posix(), only):
            found.setdefault(person, []).append((folder / file).absolute().as_posix())
    if not found:
        names = listing((file.name for file in files), 6)
        raise InputError(f"{folder}: no recording has {listing(only)} in its name. It has {names}.")
    return {person: Subject(recordings=tuple(own)) for person, own in found.items()}


def with_label_files(subjects: dict[str, Subject], where: Path) -> dict[str, Subject]:
    """Give the test recordings their labels: one file, or a folder of files named like them."""
    tested = [file for subject in subjects.values() for file in subject.test]
    if not where.is_dir() and len(tested) != 1:
        raise InputError(
            f"{where.name} can label one test recording, and there are {len(tested)}. Give a "
            "folder with a label file named after each."
        )
    labels = {file: _label_file(Path(file), where).absolute().as_posix() for file in tested}
    return {
        name: subject.but(labels={file: labels[file] for file in subject.test})
        for name, subject in subjects.items()
    }


def _label_file(recording: Path, where: Path) -> Path:
    if not where.is_dir():
        return where
    stem = recording.name.partition(".")[0]
    named = re.compile(rf"(?i)(?<![^\W_]){re.escape(stem)}(?![^\W_])")
    found = [
        path
        for path in sorted(where.iterdir())
        if path.suffix.lower() in _LABEL_KINDS
        and named.search(path.stem)
        and path.resolve() != recording.resolve()
    ]
    if len(found) != 1:
        names = listing(path.name for path in found) or "none"
        raise InputError(f"{where}: needs one label file with {stem} in its name, and has {names}.")
    return found[0]


def _files(folder: Path) -> Iterator[Path]:
    """Yield the files that might be recordings. A run's folder gives only its own recording."""
    if (folder / RUN_RECORDING).is_file():
        yield folder / RUN_RECORDING
        return
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.name.startswith(".") or path.name.lower() in _SKIPPED_FOLDERS:
            continue
        if _kind(path) in (*READERS, ".zip"):
            if main_file(path) == path:
                yield path
        elif path.is_dir() and not folder.resolve().is_relative_to(path.resolve()):
            yield from _files(path)


def _natural_order(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), path.name.casefold())


def _kind(path: PurePath) -> str:
    return PurePath(path.name.lower().removesuffix(".gz")).suffix


def _recordings(files: list[Path]) -> list[Path]:
    """Keep the BIDS recordings, or else those in EEG formats, or else the commonest kind."""
    if chosen := [file for file in files if _BIDS.fullmatch(file.name)]:
        return chosen
    if chosen := [file for file in files if _kind(file) not in _GENERAL]:
        return chosen
    files = [file for file in files if not _NO_RECORDING.search(file.as_posix())]
    commonest = [kind for kind, _ in Counter(map(_kind, files)).most_common(1)]
    return [file for file in files if _kind(file) in commonest]


def _people(files: list[Path]) -> list[str]:
    """Name each file's person: by BIDS, or by the first folder or word that differs."""
    if all(matches := [_BIDS.fullmatch(file.name) for file in files]):
        return [match[1] for match in matches if match]
    stems = [PurePath(file.name.removesuffix(".gz")).stem for file in files]
    paths = [
        [*filter(None, map(_without_occasion, file.parent.parts)), _without_occasion(stem)]
        for file, stem in zip(files, stems, strict=True)
    ]
    for depth, parts in enumerate(zip(*paths, strict=False)):
        if len(set(parts)) > 1:
            pairs = zip(paths, _first_words(parts), strict=True)
            return [path[depth] if depth < len(path) - 1 else word for path, word in pairs]
    return [subject_name(stems)] * len(files)


def _without_occasion(name: str) -> str:
    return _COMPETITION_SESSION.sub("", _OCCASION.sub(" ", name).strip(" _-."))


def _first_words(names: Sequence[str]) -> list[str]:
    """Cut each name after the first word in which the names differ. `S001` is one word."""
    words = [re.findall(r"[\W_]*(?:[^\W\d_]+(?:[ _-]?\d+)?|\d+)", name) for name in names]
    # In `ann-1` and `bob-1`, the letters alone name the people.
    for at, same in enumerate(zip(*words, strict=False)):
        letters = [re.sub(r"[ _-]?\d+$", "", word) for word in same]
        if len(set(same)) > 1:
            are_names = len(set(letters)) > 1 and min(map(len, letters)) > 2
            last = letters if are_names else same
            return ["".join([*own[:at], end]) for own, end in zip(words, last, strict=True)]
    return [min(names, key=len) or "subject"] * len(names)
