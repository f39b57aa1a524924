"""The files that a new plug-in starts with."""

import keyword
import re
from importlib.metadata import version
from pathlib import Path
from string import Template

from ..runtime import InputError, box_types
from ..runtime.box.registry import plugin_folder
from ..runtime.support.files import write_atomically

_BOX = '''"""A Mindwire plug-in."""

import numpy as np

from mindwire.runtime import Array, SignalBox, SignalSpec, setting


class $kind(SignalBox):
    """Rectifies and scales each channel.

    This text is the box's help. Its first line is its summary in the palette.
    """

    name = "$name"

    class Settings(SignalBox.Settings):
        gain: float = setting(1.0, "What the result is multiplied by.", key=True, live=True)

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        """The output's channels and units, given those of the input."""
        return signal

    def transform(self, values: Array) -> Array:
        """From rows x channels to as many rows. Leave `values` unchanged."""
        return np.abs(values) * self.settings.gain


CATEGORY = "Plug-ins"
BOXES = [$kind]
'''
_TEST = """from mindwire.runtime.testing import check_box

from mindwire_$name import $kind


def test_it_keeps_the_contract():
    check_box($kind, {"gain": 2})
"""
_PROJECT = """[build-system]
requires = ["setuptools>=61"]
build-backend = "setuptools.build_meta"

[project]
name = "mindwire-$dashed"
version = "0.1.0"
# It needs Mindwire $release or later, in the same environment.
dependencies = []

[project.entry-points."mindwire.boxes"]
$name = "mindwire_$name"

[tool.setuptools]
py-modules = ["mindwire_$name"]
"""


def scaffold(given: str, package: Path | None) -> list[Path]:
    """Write them, unless one exists. `MyFilter` and `my-filter` both give `my_filter`."""
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|[ -]", "_", given.strip()).lower()
    kind = name.title().replace("_", "")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or keyword.iskeyword(kind):
        raise InputError(f"'{given}' cannot be a box's type. Use letters, digits and _.")
    if name in box_types():
        raise InputError(f"There is a box type '{name}' already. Choose another name.")
    texts = {plugin_folder() / f"{name}.py": _BOX}
    if package:
        texts = {
            package / f"mindwire_{name}.py": _BOX,
            package / f"test_{name}.py": _TEST,
            package / "pyproject.toml": _PROJECT,
        }
    for path in filter(Path.exists, texts):
        raise InputError(f"{path}: exists. Choose another name or folder.")
    words = {"name": name, "kind": kind, "dashed": name.replace("_", "-")}
    for path, text in texts.items():
        filled = Template(text).substitute(words, release=version("mindwire"))
        write_atomically(path, filled.encode())
    return list(texts)
