"""What an import gave, and how faithfully."""

from dataclasses import asdict, dataclass, field
from typing import Any

from ....runtime import Scenario


@dataclass
class Outcome:
    """What became of one of the original's boxes. `differences` make it approximate."""

    name: str
    original: str
    became: list[str] = field(default_factory=list)
    placeholder: bool = False
    differences: list[str] = field(default_factory=list)
    todo: list[str] = field(default_factory=list)
    within_metabox: bool = False

    @property
    def status(self) -> str:
        return "placeholder" if self.placeholder else "approximate" if self.differences else "exact"

    def __str__(self) -> str:
        name = self.name if self.name.lower() == self.original.lower() else None
        return f"{name or f'{self.name} ({self.original})'} → {', '.join(self.became) or 'no box'}"


@dataclass(frozen=True)
class Imported:
    """The result of an import.

    `codes` names the stimulation behind each label. `todo` has the tasks that belong to no one box.
    """

    scenario: Scenario
    outcomes: list[Outcome]
    codes: dict[str, str]
    todo: list[str]

    def facts(self) -> dict[str, Any]:
        """Return the report as plain values. A metabox counts as one box."""
        own = [each.status for each in self.outcomes if not each.within_metabox]
        return {
            "boxes": len(own),
            "mapped": len(own) - own.count("placeholder"),
            "exact": own.count("exact"),
            "approximate": own.count("approximate"),
            "todo": self.left_to_do(),
            "codes": self.codes,
            "details": [{**asdict(each), "status": each.status} for each in self.outcomes],
        }

    def left_to_do(self) -> list[str]:
        own = [
            f"{each.became[-1] if each.became else each.name}: {task}"
            for each in self.outcomes
            for task in each.todo
        ]
        return [*own, *self.todo]

    def headline(self) -> str:
        facts = self.facts()
        return (
            f"{facts['mapped']} of {facts['boxes']} boxes mapped: {facts['exact']} exactly and "
            f"{facts['approximate']} approximately."
        )

    def sections(self) -> dict[str, list[str]]:
        """Return the report's lines by heading, leaving out empty sections."""
        parts = {
            "Left to do": self.left_to_do(),
            "Approximate": [
                f"{each}: {' '.join(each.differences)}"
                for each in self.outcomes
                if each.status == "approximate"
            ],
            "Exact": [str(each) for each in self.outcomes if each.status == "exact"],
            "Event labels": [f"{code} is {name}" for code, name in self.codes.items()],
        }
        return {heading: lines for heading, lines in parts.items() if lines}
