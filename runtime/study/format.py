"""The study: recordings, a base scenario and its alternatives, and their JSON file."""

import itertools
import math
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ..box.settings import explain
from ..scenario.paths import rebased
from ..scenario.scenario import Scenario, shipped_scenarios
from ..support.errors import InputError, Problem, ScenarioError, listing
from ..support.file_backed import MAX_BYTES, FileBacked, shipped_file
from ..support.files import read_text, relative_to, write_atomically
from ..support.versioned_json import Format, layout, parse

FORMAT = Format("mindwire-study")
MAX_METHODS = 2000

Measure = Literal["accuracy", "balanced_accuracy", "kappa", "auc", "bits_per_minute"]
Validation = Literal["within_subjects", "across_subjects"]
Changes = dict[str, Any]
"""`box.setting` and its value; or `box` and the box, or list of boxes, that takes its place."""
Choice = Annotated[dict[str, Changes], Field(min_length=1)]
Grid = Annotated[dict[str, Choice], Field(min_length=1)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    def but(self, **changes: Any) -> Self:
        """Return a copy with some fields changed."""
        return self.model_copy(update=changes)


class Subject(_Part):
    """One person's recordings. `reading` has file source settings for them, such as a rate.

    With `test` recordings, methods are trained on `recordings` and tested on those. `labels` names
    the file of true classes for a test recording.
    """

    recordings: Annotated[tuple[str, ...], Field(min_length=1)]
    classes: tuple[str, ...] | None = None
    reading: dict[str, Any] = {}
    test: tuple[str, ...] = ()
    labels: dict[str, str] = {}

    def summary(self) -> str:
        """Name the recordings, and those that are tested on."""
        own, test = (listing(Path(f).name for f in each) for each in (self.recordings, self.test))
        return f"{own}; tested on {test}" if self.test else own

    @model_validator(mode="after")
    def _check_labels(self) -> Self:
        if strays := [file for file in self.labels if file not in self.test]:
            raise ValueError(f"labels: {listing(strays)} is not one of its test recordings")
        return self


class Study(_Part, FileBacked):
    """Methods to compare. A grid gives one for each way to pick from all of its choices."""

    name: str = "Study"
    description: str = ""
    scenario: str | dict[str, Any]
    classes: tuple[str, ...] | None = None
    subjects: dict[str, Subject] = {}
    grids: tuple[Grid, ...] = ()
    skip: tuple[str, ...] = ()
    rank_by: Measure = "accuracy"
    validation: Validation = "within_subjects"
    test_classes: tuple[str, ...] | None = None

    @classmethod
    def load(cls, where: str | Path) -> Self:
        """Read a study file, or the shipped study of that name."""
        if shipped := shipped_file(where, shipped_studies(), "study"):
            return cls.from_json(read_text(shipped, MAX_BYTES)[0], str(where))
        path = Path(where)
        text, remarks = read_text(path, MAX_BYTES)
        return cls.from_json(text, str(path)).at(path, remarks)

    @classmethod
    def from_json(cls, text: str, origin: str = "The study") -> Self:
        try:
            return cls.model_validate(FORMAT.contents(parse(text, origin), origin))
        except ValidationError as invalid:
            errors = {error["loc"][:4]: error for error in invalid.errors()}.values()
            raise ScenarioError(origin, [Problem(None, explain(e)) for e in errors]) from None

    def to_json(self) -> str:
        fields = self.model_dump(mode="json", exclude_defaults=True)
        if "rank_by" in self.model_fields_set:  # Left unsaid, it depends on the classes' balance.
            fields["rank_by"] = self.rank_by
        return layout({**FORMAT.heading, "name": self.name, **fields}) + "\n"

    def save(self, path: str | Path) -> Self:
        """Write the study with its paths relative to the new place, and return it as written."""
        saved = self.moved_to(Path(path).absolute().parent).at(Path(path))
        write_atomically(Path(path), saved.to_json().encode(errors="backslashreplace"))
        return saved

    def moved_to(self, folder: Path) -> Self:
        """Return the study with its paths relative to another folder."""
        scenario = self.scenario

        def moved(name: str) -> str:
            return relative_to(self.folder / name, folder)

        if isinstance(scenario, dict):
            scenario = rebased(self.base(), folder).to_data()
        elif not self._names_shipped():
            scenario = moved(scenario)
        subjects = {
            name: subject.but(
                recordings=tuple(map(moved, subject.recordings)),
                test=tuple(map(moved, subject.test)),
                labels={moved(file): moved(labels) for file, labels in subject.labels.items()},
            )
            for name, subject in self.subjects.items()
        }
        return self.but(scenario=scenario, subjects=subjects)

    def base(self) -> Scenario:
        if isinstance(self.scenario, dict):
            return Scenario.from_data(self.scenario, f"{self.name}: its scenario").at(self._path)
        return Scenario.load(
            self.scenario if self._names_shipped() else self.folder / self.scenario
        )

    def methods(self, skipped: bool = False) -> dict[str, Changes]:
        """Return each method's changes by its name; with `skipped`, those in `skip` too."""
        if sum(math.prod(map(len, grid.values())) for grid in self.grids) > MAX_METHODS:
            raise InputError(f"{self.name}: has more than {MAX_METHODS:,} methods. Split it.")
        methods: dict[str, Changes] = {}
        for grid in self.grids:
            for picks in itertools.product(*(choice.items() for choice in grid.values())):
                name = " + ".join(name for name, _ in picks if name) or "Base"
                pairs = [pair for _, changes in picks for pair in changes.items()]
                if name in methods:
                    raise InputError(f"{self.name}: two methods are called '{name}'. Rename one.")
                if len(dict(pairs)) < len(pairs):
                    raise InputError(f"{self.name}: two choices of '{name}' change the same thing.")
                methods[name] = dict(pairs)
        every = (methods or {"Base": {}}).items()
        return {name: changes for name, changes in every if skipped or name not in self.skip}

    def _names_shipped(self) -> bool:
        name = str(self.scenario)
        return name in shipped_scenarios() and not (self.folder / name).is_file()


def shipped_studies() -> dict[str, Path]:
    """The studies that are installed with Mindwire, by name."""
    folder = Path(str(resources.files("mindwire.scenarios"))) / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.json"))}
