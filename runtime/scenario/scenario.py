"""Loading and saving scenarios."""

from importlib import resources
from pathlib import Path
from typing import Self

from ..support.errors import InputError
from ..support.file_backed import MAX_BYTES, shipped_file
from ..support.files import read_text, write_atomically
from . import approval
from .bundle import open_bundle
from .data import BUNDLE_SUFFIX, ScenarioData

# The files by which a recorded run's folder is known.
RUN_SCENARIO, RUN_RECORDING = "scenario.json", "recording.xdf"


class Scenario(ScenarioData):
    """A graph of boxes. It is immutable: every method that changes it returns a new one."""

    @classmethod
    def load(cls, where: str | Path) -> Self:
        """Read a scenario file, a bundle or a run's folder, or the shipped one of that name."""
        if shipped := shipped_file(where, shipped_scenarios(), "scenario"):
            return cls.from_json(read_text(shipped, MAX_BYTES)[0], str(where))
        path = Path(where) / RUN_SCENARIO if Path(where, RUN_SCENARIO).is_file() else Path(where)
        if path.suffix.lower() == BUNDLE_SUFFIX:
            return open_bundle(cls, path)
        text, remarks = read_text(path, MAX_BYTES)
        return cls.from_json(text, str(path)).at(path, remarks).from_elsewhere(text)

    def save(self, path: str | Path) -> None:
        """Write the file and approve its permissions, except those still awaiting approval."""
        if Path(path).suffix.lower() == BUNDLE_SUFFIX:
            raise InputError(f"{path}: is the name of a bundle. Save it as .json, or pack it.")
        text = self.to_json()
        write_atomically(Path(path), text.encode(errors="backslashreplace"))
        approval.carry_over(self, self.at(Path(path)).from_elsewhere(text))


def shipped_scenarios() -> dict[str, Path]:
    """The scenarios that are installed with Mindwire, by name."""
    folder = Path(str(resources.files("mindwire.scenarios")))
    return {path.stem: path for path in sorted(folder.glob("*.json"))}
