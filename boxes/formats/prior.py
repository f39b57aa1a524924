"""Priors: a linear classifier's weights, learned from other people, as a JSON file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from ...runtime import Array, Axis, InputError
from ...runtime.toolkit import Format, json_layout, parse_json, read_text

FORMAT = Format("mindwire-prior")
_MAX_BYTES = 64 << 20


@dataclass(frozen=True)
class Prior:
    """`weights` has a row for each class, shaped by `axes`.

    `recordings` are the fingerprints of what it was learned from, and `credit` says whose they are.
    """

    classes: tuple[str, ...]
    axes: tuple[Axis, ...]
    weights: Array
    credit: str = ""
    recordings: tuple[str, ...] = ()

    def to_json(self) -> str:
        rows = self.weights.reshape(-1, self.weights.shape[-1]).tolist()
        contents = {
            "credit": self.credit,
            "classes": list(self.classes),
            "axes": [{"name": axis.name, "ticks": list(axis.ticks)} for axis in self.axes],
            "weights": [[float(f"{weight:.4g}") for weight in row] for row in rows],
            "recordings": [{"fingerprint": each} for each in self.recordings],
        }
        return json_layout(FORMAT.heading | contents) + "\n"

    @classmethod
    def load(cls, path: Path) -> Self:
        text, _ = read_text(path, _MAX_BYTES)
        data = FORMAT.contents(parse_json(text, str(path)), str(path))
        try:
            classes = tuple(map(str, data["classes"]))
            axes = tuple(Axis(a["name"], tuple(map(str, a["ticks"]))) for a in data["axes"])
            shape = len(classes), *(len(axis.ticks) for axis in axes)
            weights = np.array(data["weights"], float).reshape(shape)
            known = tuple(str(each["fingerprint"]) for each in data.get("recordings", ()))
        except (KeyError, TypeError, ValueError):
            weights = np.array(np.nan)
        if not np.isfinite(weights).all() or not weights.any():
            raise InputError(f"{path}: the prior is damaged. Make it again with `mindwire prior`.")
        return cls(classes, axes, weights, str(data.get("credit", "")), known)
