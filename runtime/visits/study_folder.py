"""A study folder: its participants, their visits, and their allocation to groups."""

import hashlib
import os
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel

from ..support.errors import InputError, cause
from ..support.versioned_json import Format
from .records import RECORD, VisitRecord, load_document, now, save_document
from .sealing import seal, unseal

TRUE, SHAM = "true", "sham"
_PARTICIPANTS, _ALLOCATION, _BLINDING = "participants", "allocation.sealed", "blinding.json"
_FORMAT = Format("mindwire-blinding")
_CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}")
_RESERVED = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")
_VISIT = re.compile(r"visit-([0-9]{1,9})")
_BLOCK = (TRUE, TRUE, SHAM, SHAM)
_LOCK_SECONDS = 20


class Blinding(BaseModel):
    """When a study got its sham group, and when and why it was unblinded."""

    started: str
    unblinded: str | None = None
    reason: str = ""


def group_at(seed: int, place: int) -> str:
    """Allocate the participant who enrols at a 0-based place, in permuted blocks of four."""
    block, within = divmod(place, len(_BLOCK))
    # A hash, unlike a library's generator, gives the same order in every version.
    order = sorted(
        range(len(_BLOCK)), key=lambda at: hashlib.sha256(f"{seed} {block} {at}".encode()).digest()
    )
    return _BLOCK[order[within]]


def bare_code(code: str) -> str:
    """Return a code's letters and digits, which are its label in BIDS."""
    return re.sub("[_-]", "", code)


class StudyFolder:
    """Reads a study folder, which need not exist yet, and adds to it."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()

    def require(self) -> None:
        if not (self.participants() or self.blinding()):
            raise InputError(
                f"{self.path}: holds no visits. Give the folder that was --out in a run with "
                "--participant."
            )

    def participants(self) -> list[str]:
        """List the codes in natural order, with P2 before P10."""
        codes = filter(_CODE.fullmatch, _subfolders(self.path / _PARTICIPANTS))
        return sorted(codes, key=lambda c: re.sub(r"\d+", lambda n: n[0].zfill(32), c.lower()))

    def code(self, given: str) -> str:
        """Check a participant's code, and return it in the case that the study has it in."""
        given = given.strip()
        if not _CODE.fullmatch(given):
            raise InputError(
                f"'{given}' cannot be a participant's code. Use up to 32 of A to Z, digits, - and "
                "_, starting with a letter or digit, such as P01. Do not use a name."
            )
        if _RESERVED.fullmatch(given):
            raise InputError(f"'{given}' cannot be a code, as Windows allows no such folder.")
        for known in self.participants():
            if known.lower() == given.lower():
                return known
            if bare_code(known).lower() == bare_code(given).lower():
                raise InputError(
                    f"'{given}' is too like the participant {known}. Use that code if this is the "
                    "same person, and otherwise one with other letters or digits."
                )
        return given

    def visits(self, code: str, warn: Callable[[str], None] = lambda _: None) -> list[VisitRecord]:
        """Read a participant's visits in order. A damaged one is left out, with a warning."""
        found = []
        for number, name in self._numbered(code):
            folder = self.path.joinpath(_PARTICIPANTS, code, name)
            try:
                found.append(VisitRecord.load(folder, code, number))
            except InputError as error:
                # An empty folder is that of a visit which is only just starting.
                if (folder / RECORD).exists() or any(folder.glob("*.xdf")):
                    warn(f"Visit {number} of {code} is left out. {error}")
        return found

    def next_number(self, code: str) -> int:
        return max((number for number, _ in self._numbered(code)), default=0) + 1

    def reserve_visit(self, given: str) -> tuple[str, int, Path]:
        """Make the empty folder of a next visit. Return its code, number and path."""
        with self._locked():
            code = self.code(given)
            number = self.next_number(code)
            folder = self.path / _PARTICIPANTS / code / f"visit-{number:03}"
            folder.mkdir(parents=True)
        return code, number, folder

    def blinding(self) -> Blinding | None:
        """Return the state of the blinding, or None for a study with no sham group."""
        path = self.path / _BLINDING
        if os.path.exists(path):  # noqa: PTH110 (Path's raises on a long name)
            return load_document(path, _FORMAT, Blinding)
        return Blinding(started="") if os.path.exists(self.path / _ALLOCATION) else None  # noqa: PTH110

    def add_sham_group(self, seed: int | None = None) -> None:
        """Have half of the participants get sham feedback. By default the seed is random."""
        with self._locked():
            if self.blinding():
                raise InputError(f"{self.path}: has a sham group already.")
            if any(map(self.visits, self.participants())):
                raise InputError(
                    f"{self.path}: has visits with true feedback already, so its participants "
                    "cannot be allocated at random. Start the blinded study in a new folder."
                )
            seed = secrets.randbits(63) if seed is None else seed
            seal(self.path / _ALLOCATION, {"seed": str(seed), "enrolled": []})
            save_document(self.path / _BLINDING, _FORMAT, Blinding(started=now()))

    def enrol(self, code: str) -> dict[str, str]:
        """Allocate a participant who is new. Return everybody's group, which must not be shown."""
        with self._locked():
            allocation = unseal(self.path / _ALLOCATION)
            if code not in allocation["enrolled"]:
                if any(visit.feedback_rates for visit in self.visits(code)):
                    raise InputError(
                        f"{code} has visits, but no place in {_ALLOCATION}. If the participant's "
                        "folder was renamed, give it its old name; or restore that file."
                    )
                enrolled = [*allocation["enrolled"], code]
                seal(self.path / _ALLOCATION, allocation | {"enrolled": enrolled})
            return self._groups()

    def groups(self) -> dict[str, str]:
        """Return each participant's group once the study is unblinded, and until then nothing."""
        blinding = self.blinding()
        return self._groups() if blinding and blinding.unblinded else {}

    def seed(self) -> int | None:
        """Return the allocation's seed once the study is unblinded."""
        return int(unseal(self.path / _ALLOCATION)["seed"]) if self.groups() else None

    def unblind(self, reason: str) -> Blinding:
        """Record the unblinding. The first record stands."""
        self.require()
        with self._locked():
            blinding = self.blinding()
            if blinding is None:
                raise InputError(f"{self.path}: has no sham group, so there is nothing to unblind.")
            if not blinding.unblinded:
                if not reason.strip():
                    raise InputError("Give a reason for unblinding, which is kept with the study.")
                self._groups()  # A damaged allocation fails before anything is recorded.
                blinding = Blinding(started=blinding.started, unblinded=now(), reason=reason)
                save_document(self.path / _BLINDING, _FORMAT, blinding)
        return blinding

    def _groups(self) -> dict[str, str]:
        allocation = unseal(self.path / _ALLOCATION)
        seed = int(allocation["seed"])
        return {code: group_at(seed, at) for at, code in enumerate(allocation["enrolled"])}

    def _numbered(self, code: str) -> list[tuple[int, str]]:
        matches = map(_VISIT.fullmatch, _subfolders(self.path / _PARTICIPANTS / code))
        return sorted((int(match[1]), match[0]) for match in matches if match)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep other processes out. The system frees the lock if its holder is killed."""
        from filelock import FileLock

        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path / ".lock", timeout=_LOCK_SECONDS):
                yield
        except OSError as error:
            raise InputError(f"The study folder cannot be written: {cause(error)}.") from None


def _subfolders(folder: Path) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            return [entry.name for entry in entries if entry.is_dir()]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise InputError(f"The study folder cannot be read: {cause(error)}.") from None
