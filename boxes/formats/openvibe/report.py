"""What an import gave, and how faithfully."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from ....runtime import Scenario

Runs = Literal["yes", "unconfirmed", "partly", "no"]
_MOST_NAMED = 3


def _names(boxes: Sequence[str]) -> str:
    boxes = list(dict.fromkeys(boxes))
    more = f" and {len(boxes) - _MOST_NAMED} more" if len(boxes) > _MOST_NAMED else ""
    return ", ".join(boxes[:_MOST_NAMED]) + more


@dataclass
class Outcome:
    """What became of one of the original's boxes. `differences` make it approximate.

    It is `doubtful` if a task must be done before its results can be trusted, and `added` if it
    stands for no box of the original. `needs` has what the user must supply for a run.
    """

    name: str
    original: str
    became: list[str] = field(default_factory=list)
    placeholder: bool = False
    differences: list[str] = field(default_factory=list)
    todo: list[str] = field(default_factory=list)
    within_metabox: bool = False
    added: bool = False
    bypassed: bool = False
    doubtful: bool = False
    needs: list[str] = field(default_factory=list)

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
    `stopped_by` has the boxes that fail the check, other than for want of a recording.
    """

    scenario: Scenario
    outcomes: list[Outcome]
    codes: dict[str, str]
    todo: list[str]
    stopped_by: tuple[str, ...] = ()

    def verdict(self) -> tuple[Runs, str]:
        """Say whether the scenario should run, as a word and as a sentence. Nothing is run."""
        active = [each for each in self.outcomes if not each.bypassed]
        missing = _names([each.became[-1] for each in active if each.placeholder])
        if self.stopped_by:
            return "no", f"It does not run yet, because of {_names(self.stopped_by)}."
        if missing:
            return "partly", (
                f"It does not run in full: it starts, but placeholders stand for {missing}, so "
                "what those did is not done."
            )
        needs = " and ".join(dict.fromkeys(need for each in active for need in each.needs))
        sentence = f"It should run, given {needs}" if needs else "It should run"
        if doubts := _names([(o.became or [o.name])[-1] for o in active if o.doubtful]):
            return (
                "unconfirmed",
                f"{sentence}, but its results may differ until you check {doubts}.",
            )
        return "yes", f"{sentence}."

    def facts(self) -> dict[str, Any]:
        """Return the report as plain values. A metabox counts as one box."""
        own = [each.status for each in self.outcomes if not (each.within_metabox or each.added)]
        runs, verdict = self.verdict()
        return {
            "runs": runs,
            "verdict": verdict,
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
            f"{facts['verdict']} {facts['mapped']} of {facts['boxes']} boxes mapped: "
            f"{facts['exact']} exactly and {facts['approximate']} approximately."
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
