"""Models: what a scenario's trainable boxes have learned, and the file that holds it."""

import hashlib
from collections import ChainMap
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

from ..box.trainable import Parameters
from ..streams.specs import StateTable
from ..support.errors import InputError
from ..support.files import read_bytes, write_atomically
from ..support.versioned_json import Format
from .packing import pack, unpack


def _without_mixed_channels(data: dict[str, Any]) -> dict[str, Any]:
    return data | {"boxes": {box: each | {"mixed": None} for box, each in data["boxes"].items()}}


FORMAT = Format("mindwire-model", [_without_mixed_channels])
SUFFIX = ".mwmodel"
_MAX_BYTES = 1 << 30
_OPENING = b"\x84" + pack("format") + pack(FORMAT.name)


@dataclass(frozen=True)
class Fitted:
    """What one box learned, and the form of the data that it learned from.

    `digest` sums up the settings of the box and of everything between it and its source.
    `mixed` has the channels of each link on the way that enters a box which mixes channels. A
    version 1 model lacks that, and has only `origin`, the channels that were mixed first.
    """

    type: str
    channels: list[str]
    rate: Fraction | None
    table: StateTable | None
    output_shapes: list[list[int]]
    digest: str
    parameters: Parameters
    origin: list[str]
    source_rate: Fraction
    mixed: dict[str, list[str]] | None = None


@dataclass(frozen=True)
class TrainingInput:
    """What a source's signal looked like in training.

    `levels` has, by channel, the lowest and highest of the recordings' median RMS at 8 to 30 Hz.
    `left_out` names the channels that were dead, and that the model does without.
    """

    levels: dict[str, list[float]]
    left_out: list[str]


@dataclass(frozen=True)
class Model:
    """The fitted boxes by id. `recordings` has the name of each one used, by its fingerprint.

    `inputs` is by the id of the source. It is empty for a simulation and for a version 1 model.
    """

    boxes: dict[str, Fitted]
    recordings: dict[str, str] = field(default_factory=dict)
    score: dict[str, Any] | None = None
    simulated: bool = False
    inputs: dict[str, TrainingInput] = field(default_factory=dict)

    @property
    def channel_orders(self) -> dict[str, list[str]]:
        """The orders that channels had in training, wherever their order matters."""
        links = (each.mixed or {box: each.origin} for box, each in self.boxes.items())
        return dict(ChainMap(*links))

    @property
    def first_release_channels(self) -> set[str]:
        """The channels that boxes were fitted on, if the model is of version 1."""
        old = (each for each in self.boxes.values() if each.mixed is None)
        return {name for each in old for name in (*each.origin, *each.channels)}

    @property
    def left_out(self) -> dict[str, list[str]]:
        """The channels that the model does without, by source."""
        return {source: each.left_out for source, each in self.inputs.items() if each.left_out}

    def to_bytes(self) -> bytes:
        boxes = {box: vars(fitted) for box, fitted in self.boxes.items()}
        inputs = {source: vars(each) for source, each in self.inputs.items()}
        content = pack({**vars(self), "boxes": boxes, "inputs": inputs})
        checksum = hashlib.sha256(content).hexdigest()
        return pack({**FORMAT.heading, "sha256": checksum, "content": content})

    @classmethod
    def from_bytes(cls, content: bytes, origin: str = "The model") -> Self:
        if not content.startswith(_OPENING):
            raise InputError(f"{origin}: is not a Mindwire model. Make one with `mindwire train`.")
        try:
            outer = unpack(content)
            heading = {"format": outer["format"], "version": outer["version"]}
            known = outer["version"] <= FORMAT.version
            if known and hashlib.sha256(outer["content"]).hexdigest() != outer["sha256"]:
                raise ValueError("wrong checksum")
            data = FORMAT.contents((unpack(outer["content"]) if known else {}) | heading, origin)
            boxes = {box: Fitted(**fitted) for box, fitted in data["boxes"].items()}
            inputs = {name: TrainingInput(**each) for name, each in data.get("inputs", {}).items()}
            return cls(boxes, data["recordings"], data["score"], data["simulated"], inputs)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{origin}: the model is damaged or cut short. Train again.") from None

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return cls.from_bytes(read_bytes(Path(path), _MAX_BYTES), str(path))

    def save(self, path: str | Path) -> None:
        """Write the model. A simulation's model never replaces one that was trained on a person."""
        check_model_target(Path(path))
        if not self.may_replace(Path(path)):
            raise InputError(
                f"{path}: holds a model of a person, and this one was trained on simulated data. "
                "Train on recordings (--input), or choose another name (--model)."
            )
        write_atomically(Path(path), self.to_bytes())

    def may_replace(self, path: Path) -> bool:
        """False if this model is a simulation's, and the file may hold a person's."""
        try:
            return not (self.simulated and path.is_file()) or Model.load(path).simulated
        except InputError:  # It is damaged or from a newer version, and may still be a person's.
            return not path.stat().st_size


def check_model_target(path: Path) -> None:
    """Raise if the path holds a file that is not a model."""
    if path.is_file():
        with path.open("rb") as file:
            opening = file.read(len(_OPENING))
        if not _OPENING.startswith(opening):
            raise InputError(f"{path}: exists and is not a model. Choose another name.")
