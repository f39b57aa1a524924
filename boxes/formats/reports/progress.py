"""What a study's visits measured, within and across visits, by participant and by group."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean, linear_regression, stdev
from typing import Any, NamedTuple

from ....runtime.visits.records import VisitRecord
from ....runtime.visits.study_folder import SHAM, TRUE, StudyFolder
from ..csv_text import csv_bytes

REWARD, LOST = "time in reward", "lost to artefacts"
EVERYBODY = "everybody"
_SHARES = (REWARD, LOST, "accuracy", "balanced_accuracy", "withheld", "bad")
_TRAINING_STATE = "feedback"


class Measure(NamedTuple):
    """Something that a box measures: in the blocks of one state, or else in the whole visit."""

    scenario: str
    box: str
    name: str
    state: str = ""

    @property
    def is_share(self) -> bool:
        return self.name in _SHARES

    def text(self, value: float | None, signed: bool = False) -> str:
        sign = "+" if signed else ""
        if value is None:
            return "–"
        return f"{value:{sign}.1%}" if self.is_share else f"{value:{sign}.3g}"


class BlockValue(NamedTuple):
    """A measure in one block. `weight` is the number of seconds that it rests on."""

    block: int
    value: float
    weight: float


@dataclass
class Visit:
    record: VisitRecord
    values: dict[Measure, float]
    blocks: dict[Measure, list[BlockValue]]

    @property
    def counts(self) -> bool:
        """Whether the visit enters the trends. One that was killed or failed does not."""
        return self.record.status == "finished"

    def warnings(self) -> list[str]:
        """List what the boxes' results say went wrong, if the visit still enters the trends."""
        record = self.record
        return [
            f"In visit {record.number} of {record.participant}, {result['warning']} ({box}). "
            "The visit is counted unless you move its folder out of the study."
            for box, result in record.results.items()
            if self.counts and isinstance(result.get("warning"), str)
        ]


class Estimate(NamedTuple):
    """A mean with its 95% confidence interval, which needs more than one person."""

    mean: float
    low: float | None
    high: float | None
    people: int


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _without_yoked(record: VisitRecord) -> VisitRecord:
    """Leave out results such as points, which beside the time in reward would give the group."""
    results = {box: each for box, each in record.results.items() if box not in record.yoked}
    return record.model_copy(update={"results": results})


def _measured(record: VisitRecord) -> Visit:
    values: dict[Measure, float] = {}
    blocks: dict[Measure, list[BlockValue]] = defaultdict(list)
    for box, result in record.results.items():
        for name, value in result.items():
            if _is_number(value):
                values[Measure(record.scenario, box, name)] = value
        listed = result.get("blocks")
        for number, block in enumerate(listed if isinstance(listed, list) else (), 1):
            for name, value, weight in _block_values(block):
                measure = Measure(record.scenario, box, name, str(block["state"]))
                blocks[measure].append(BlockValue(number, value, weight))
    for measure, each in blocks.items():
        if total := sum(block.weight for block in each):
            values[measure] = sum(block.value * block.weight for block in each) / total
    return Visit(record, values, dict(blocks))


def _block_values(block: Any) -> list[tuple[str, float, float]]:
    """List a block summary's values as name, value and weight. Other boxes' blocks give none."""
    try:
        seconds, lost = block["seconds"], block.get("lost", 0)
        named = [*block["mean"].items(), (REWARD, block.get("reward"))]
        found = [(name, value, seconds * (1 - lost)) for name, value in named]
        found.append((LOST, lost, seconds))
        return [each for each in found if _is_number(each[1])] if "state" in block else []
    except (KeyError, TypeError, AttributeError):
        return []


class Progress:
    """Reads every visit of a study. It knows the groups only if the study has been unblinded."""

    def __init__(self, folder: Path) -> None:
        self.study = study = StudyFolder(folder)
        study.require()
        self.remarks: list[str] = []
        self.blinding, self.groups = study.blinding(), study.groups()
        read = ((code, study.visits(code, self.remarks.append)) for code in study.participants())
        self.people = {
            code: [_measured(_without_yoked(each) if self.blinded else each) for each in records]
            for code, records in read
            if records
        }
        self.visits = [visit for visits in self.people.values() for visit in visits]
        kinds = {visit.record.simulated for visit in self.visits}
        self.simulated = True in kinds
        if len(kinds) > 1:
            self.remarks.append("Some visits are simulated and some are not. Both are counted.")
        self.remarks += [remark for visit in self.visits for remark in visit.warnings()]

    @property
    def blinded(self) -> bool:
        return bool(self.blinding and not self.blinding.unblinded)

    @cached_property
    def measures(self) -> list[Measure]:
        """List what was measured. The trained measure or the accuracy comes first."""
        scenarios = Counter(visit.record.scenario for visit in self.visits)
        found = dict.fromkeys(measure for visit in self.visits for measure in visit.values)
        return sorted(
            found,
            key=lambda each: (
                -scenarios[each.scenario],
                each.scenario,
                each.state != _TRAINING_STATE,
                each.name != "accuracy",
                not each.state,
                each.name == LOST,
                each.name == REWARD,
            ),
        )

    @cached_property
    def titles(self) -> dict[Measure, str]:
        """Name each measure, with its box and scenario where those are needed."""
        several = len({each.scenario for each in self.measures}) > 1
        boxes = Counter((each.scenario, each.name, each.state) for each in self.measures)
        titles = {}
        for each in self.measures:
            title = f"{each.name} ({each.state})" if each.state else each.name
            if not each.state or boxes[each.scenario, each.name, each.state] > 1:
                title = f"{each.box}: {title}"
            titles[each] = f"{each.scenario}: {title}" if several else title
        return titles

    def main_measures(self) -> list[Measure]:
        """Return each scenario's first measure."""
        return list({each.scenario: each for each in reversed(self.measures)}.values())[::-1]

    def beside(self, measure: Measure) -> list[Measure]:
        """Return a measure, then the time in reward and the share lost in the same blocks."""
        wanted = [measure, *(measure._replace(name=name) for name in (REWARD, LOST))]
        return [each for each in dict.fromkeys(wanted) if each in self.titles]

    def members(self) -> dict[str, list[str]]:
        """List the codes in each group, or all as one while the groups are not known."""
        if not self.groups:
            return {EVERYBODY: list(self.people)}
        return {
            group: [code for code in self.people if self.groups.get(code) == group]
            for group in (TRUE, SHAM)
        }

    def across(self, code: str, measure: Measure) -> dict[int, float]:
        """Return a participant's value at each finished visit, by its number."""
        visits = (v for v in self.people[code] if v.counts and measure in v.values)
        return {visit.record.number: visit.values[measure] for visit in visits}

    def within(self, code: str, measure: Measure) -> dict[int, float]:
        """Return a participant's mean in the first, second and later blocks of their visits."""
        visits = (v.blocks.get(measure, ()) for v in self.people[code] if v.counts)
        return mean_curve([{at: b.value for at, b in enumerate(each, 1)} for each in visits])

    def slope(self, code: str, measure: Measure) -> float | None:
        """Return the least-squares change per visit. It needs two visits."""
        values = self.across(code, measure)
        if len(values) < 2:
            return None
        return linear_regression(list(values), list(values.values())).slope

    def trends(self, measure: Measure) -> dict[str, Estimate]:
        """Estimate each group's change per visit, and the difference of the two by Welch's method.

        Each participant's slope is one observation.
        """
        from scipy import stats

        slopes = {
            group: [s for code in codes if (s := self.slope(code, measure)) is not None]
            for group, codes in self.members().items()
        }
        trends, varied = {}, {g for g, each in slopes.items() if len(set(each)) > 1}
        for group, each in slopes.items():
            if group in varied:
                error = stdev(each) / math.sqrt(len(each))
                low, high = stats.t.interval(0.95, len(each) - 1, fmean(each), error)
                trends[group] = Estimate(fmean(each), float(low), float(high), len(each))
            elif each:
                trends[group] = Estimate(fmean(each), None, None, len(each))
        if {TRUE, SHAM} <= trends.keys():
            low = high = None
            if {TRUE, SHAM} <= varied:
                test = stats.ttest_ind(slopes[TRUE], slopes[SHAM], equal_var=False)
                low, high = map(float, test.confidence_interval())
            people = trends[TRUE].people + trends[SHAM].people
            difference = trends[TRUE].mean - trends[SHAM].mean
            trends[f"{TRUE} less {SHAM}"] = Estimate(difference, low, high, people)
        return trends

    def state(self) -> str:
        """Say how large the study is, and how its blinding stands."""
        counts = {"participant": len(self.people), "visit": len(self.visits)}
        text = ", ".join(f"{n:,} {what}{'' if n == 1 else 's'}" for what, n in counts.items())
        text += ", with simulated data." if self.simulated else "."
        if self.blinding and self.blinding.unblinded:
            return f"{text} Unblinded on {self.blinding.unblinded[:10]}: {self.blinding.reason}"
        return f"{text} The groups are hidden until it is unblinded." if self.blinding else text

    def to_data(self) -> dict[str, Any]:
        people = {
            code: {
                **({"group": self.groups[code]} if code in self.groups else {}),
                "sessions": [self._visit_data(visit) for visit in visits],
            }
            for code, visits in self.people.items()
        }
        trends = {
            self.titles[each]: {group: e._asdict() for group, e in self.trends(each).items()}
            for each in self.main_measures()
        }
        unblinded = self.blinding.unblinded if self.blinding else None
        state = {"blinded": self.blinded, "unblinded": unblinded, "remarks": self.remarks}
        return {"participants": people, "change_per_visit": trends, **state}

    def table(self) -> bytes:
        """Make a tidy CSV table: a row for each value, of a block or else of a whole visit."""
        return csv_bytes(self._rows())

    def _visit_data(self, visit: Visit) -> dict[str, Any]:
        record = visit.record
        return {
            "visit": record.number,
            "folder": str(record.folder),
            **record.model_dump(mode="json", exclude={"feedback_rates", "yoked"}),
            "notes": record.notes(),
            "measures": {self.titles[each]: value for each, value in visit.values.items()},
        }

    def _rows(self) -> Iterator[Sequence[object]]:
        group = ["group"] if self.groups else []
        yield [
            *("participant", *group, "visit", "started", "status", "simulated", "blinded"),
            *("scenario", "box", "measure", "state", "block", "seconds", "value"),
        ]
        for visit in self.visits:
            record = visit.record
            group = [self.groups.get(record.participant, "")] if self.groups else []
            start = [record.participant, *group, record.number, record.started, record.status]
            start += [record.simulated, record.blinded]
            for measure, blocks in visit.blocks.items():
                yield from ([*start, *measure, b.block, b.weight, b.value] for b in blocks)
            for measure, value in visit.values.items():
                if not measure.state:
                    yield [*start, *measure, "", record.seconds, value]


def mean_curve(curves: Sequence[dict[int, float]]) -> dict[int, float]:
    """Average curves at each place that any of them has."""
    places = sorted({at for curve in curves for at in curve})
    return {at: fmean(curve[at] for curve in curves if at in curve) for at in places}
