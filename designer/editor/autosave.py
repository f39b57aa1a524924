"""Keeping unsaved work where it can be found after a crash."""

import secrets
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from ...runtime import InputError, Job
from ...runtime.engine.packing import pack, unpack
from ...runtime.process.jobs import decode_job, encode_job
from ...runtime.support.files import write_atomically
from ...runtime.support.state_folder import user_folder
from ..document.document import Document

FORMAT, VERSION = "mindwire-autosave", 1
DELAY_MILLISECONDS = 1000


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # Stale means that its process is gone, however long it has been held.
    return lock


class Autosave(QObject):
    """Writes a document within a second of any edit, for as long as it has unsaved changes."""

    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.path = user_folder("autosave") / f"{secrets.token_hex(8)}.autosave"
        self._lock = _lock(self.path)
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MILLISECONDS)
        self._timer.timeout.connect(self.write)
        document.changed.connect(self._schedule)

    def write(self) -> bool:
        document = self._document
        job = Job(
            document.scenario,
            document.inputs,
            document.classes,
            document.model,
            document.out,
            reading=document.reading,
        )
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            content = pack({"format": FORMAT, "version": VERSION, "job": encode_job(job)})
            write_atomically(self.path, content)
        except (InputError, OSError) as error:
            self.failed.emit(f"Autosave failed: {error}")
            return False
        return True

    def discard(self) -> None:
        self._timer.stop()
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
        self._lock.unlock()

    def _schedule(self) -> None:
        if not self._document.unsaved:
            self.discard()
        elif not self._timer.isActive():
            self._timer.start()


def abandoned() -> Iterator[tuple[Path, Job]]:
    """The autosaves of editors that are no longer running. Unreadable ones are left as they are."""
    for path in sorted(user_folder("autosave").glob("[!.]*.autosave")):
        lock = _lock(path)
        if lock.tryLock(0):
            try:
                saved = unpack(path.read_bytes())
                known = (saved["format"], saved["version"]) == (FORMAT, VERSION)
                job = decode_job(saved["job"], lambda problem: None) if known else None
            except (InputError, OSError, ValueError, KeyError, TypeError):
                job = None
            if job:
                yield path, job
            lock.unlock()
