"""The record that each visit leaves beside its recording."""

from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import BaseModel, Field, ValidationError

from ..box.settings import explain
from ..support.errors import InputError, cause
from ..support.files import read_text, write_atomically
from ..support.versioned_json import Format, layout, parse

RECORD, NOTES = "visit.json", "notes.txt"
_FORMAT = Format("mindwire-visit")
_MAX_BYTES = 1 << 26

Document = TypeVar("Document", bound=BaseModel)


def load_document(path: Path, form: Format, kind: type[Document], **more: Any) -> Document:
    contents = form.contents(parse(read_text(path, _MAX_BYTES)[0], str(path)), str(path))
    try:
        return kind.model_validate(contents | more)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error.errors()[0])}") from None


def save_document(path: Path, form: Format, document: BaseModel) -> None:
    # The trip through JSON turns what JSON lacks, such as NaN, into null.
    data = parse(document.model_dump_json(fallback=_plain), str(path))
    write_atomically(path, (layout(form.heading | data) + "\n").encode(errors="replace"))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


class VisitRecord(BaseModel):
    """What a visit measured. It is the same in form for true and sham feedback.

    A visit is `unfinished` while it runs, and for good if it is killed. `results` has each box's
    result. `settings`, by `box.setting`, are for the participant's next visit. `feedback_rates`
    has the rate of the true feedback that entered each yoke box, and `yoked` lists the boxes that
    were fed from one.
    """

    folder: Path = Field(exclude=True)
    participant: str = Field(exclude=True)
    number: int = Field(exclude=True)
    scenario: str
    started: str
    status: Literal["unfinished", "finished", "failed"] = "unfinished"
    seconds: float = 0.0
    simulated: bool = False
    blinded: bool = False
    feedback_rates: dict[str, float] = {}
    yoked: list[str] = []
    settings: dict[str, Any] = {}
    results: dict[str, dict[str, Any]] = {}

    @classmethod
    def load(cls, folder: Path, participant: str, number: int) -> Self:
        place = {"folder": folder, "participant": participant, "number": number}
        return load_document(folder / RECORD, _FORMAT, cls, **place)

    def save(self) -> None:
        save_document(self.folder / RECORD, _FORMAT, self)

    def notes(self) -> str:
        path = self.folder / NOTES
        try:
            return read_text(path, _MAX_BYTES)[0].strip() if path.exists() else ""
        except InputError as error:
            return str(error)

    def add_note(self, text: str) -> None:
        path = self.folder / NOTES
        try:
            # An editor may have saved the notes in another encoding, so they are not appended to.
            earlier = read_text(path, _MAX_BYTES)[0].rstrip() + "\n" if path.exists() else ""
        except OSError as error:
            raise InputError(f"The note is not kept: {cause(error)}.") from None
        write_atomically(path, f"{earlier}{text.strip()}\n".encode(errors="replace"))
