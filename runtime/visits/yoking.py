"""Choosing the feedback that a sham participant gets, and keeping the true feedback out of view.

Every step here is taken for both groups alike, so that no file, message or delay tells them apart.
"""

import csv
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np

from ..box.roles import Source
from ..engine.engine import Engine
from ..engine.plan import Plan
from ..jobs.job import Job, is_simulated
from ..scenario.data import BoxEntry, port_of
from ..scenario.expansion import expanded
from ..scenario.replace_source import replace_source
from ..streams.chunks import Array
from ..streams.specs import SignalSpec
from ..support import graph
from ..support.errors import InputError, MindwireError
from ..support.files import file_stem
from .records import VisitRecord
from .study_folder import TRUE

YOKE, SIMULATION = "yoke", "simulated_subject"
# Less feedback than this would be recognised when it is repeated.
_LEAST_SECONDS = 10
_PILOT_SECONDS, _PILOT_TAKE, _PILOT_CHUNK = 300, 7, 4096


@dataclass(frozen=True)
class Donor:
    """Feedback that somebody else earned, as rows × channels at `rate`."""

    name: str
    values: Array
    rate: float

    def suits(self, signal: SignalSpec | None) -> bool:
        """Whether it is long enough, and has the signal's channels if those are known yet."""
        whole = np.isfinite(self.values).all(axis=1).sum()
        fits = signal is None or self.values.shape[1] == len(signal.channels)
        return bool(fits and whole >= _LEAST_SECONDS * self.rate > 0)


def yokes(plan: Plan) -> dict[str, SignalSpec]:
    """Return the signal that passes through each yoke box."""
    specs = {b: n.streams[f"{b}.signal"] for b, n in plan.nodes.items() if n.box.name == YOKE}
    return {box: spec for box, spec in specs.items() if isinstance(spec, SignalSpec)}


def yoked_boxes(plan: Plan) -> list[str]:
    """List the boxes that work on the feedback that is shown, which may be sham."""
    return sorted(set(graph.reach(yokes(plan), _edges_but_to_sources(plan))) - set(yokes(plan)))


def _sources(plan: Plan) -> set[str]:
    return {box for box, node in plan.nodes.items() if isinstance(node.box, Source)}


def _edges_but_to_sources(plan: Plan) -> list[tuple[str, str]]:
    """Leave out the links by which a simulated subject sees the feedback."""
    sources = _sources(plan)
    return [edge for edge in plan.wiring.edges if edge[1] not in sources]


def earned_file(box: str) -> str:
    return f"{file_stem(box)}-true.csv"


def donors(
    own: VisitRecord, visits: Sequence[VisitRecord], groups: Mapping[str, str], box: str
) -> Iterator[Donor]:
    """Yield earlier visits' true feedback, the best first.

    Best is a visit of usual length, by somebody else, in the true group, with the nearest number.
    """
    alike = [v for v in visits if v.scenario == own.scenario and box in v.feedback_rates]
    usual = median(visit.seconds for visit in alike) if alike else 0

    def rank(visit: VisitRecord) -> tuple[int, ...]:
        return (
            visit.simulated != own.simulated,
            visit.status != "finished" or visit.seconds < 0.8 * usual,
            visit.participant == own.participant,
            groups.get(visit.participant) != TRUE,
            abs(visit.number - own.number),
            zlib.crc32(f"{own.participant} {visit.participant}".encode()),
        )

    for visit in sorted(alike, key=rank):
        if (values := _read_rows(visit.folder / earned_file(box))) is not None:
            name = f"{visit.participant}, visit {visit.number}"
            yield Donor(name, values, visit.feedback_rates[box])


def _read_rows(path: Path) -> Array | None:
    """Read a CSV writer's values, less a last line that was cut short. None if it is damaged."""
    try:
        lines = path.read_text(encoding="utf-8-sig").rpartition("\n")[0].split("\n")[1:]
        rows = [[float(cell or "nan") for cell in row[2:]] for row in csv.reader(lines)]
        return np.array(rows) if rows else None
    except (OSError, ValueError, csv.Error):
        return None


def simulated_donor(job: Job, box: str) -> Donor:
    """Earn feedback with the simulated subject, for a study that has no visit to yoke to yet."""
    scenario = expanded(job.scenario)
    try:
        job = Job(scenario, model=job.model, trust=job.trust)
        if not is_simulated(plan := job.plan()) or plan.live_sources:
            scenario = replace_source(scenario, BoxEntry(type=SIMULATION))
            plan = replace(job, scenario=scenario).plan()
        needed = scenario.only(graph.upstream([box], plan.wiring.edges)).with_setting(
            box, "sealed", ""
        )
        plan = replace(job, scenario=needed).plan(_PILOT_TAKE).verified()
        engine, rows = Engine(plan), []
        end = engine.end(scenario.duration or _PILOT_SECONDS) or 0
        try:
            engine.start()
            while engine.position < end:
                engine.advance(min(_PILOT_CHUNK, end - engine.position))
                rows.append(engine.streams[f"{box}.signal"].values)
        finally:
            engine.stop()
    except MindwireError as error:
        raise InputError(
            f"The study has no visit to take sham feedback from, and none can be simulated: {error}"
        ) from None
    return Donor("a simulation", np.concatenate(rows), float(yokes(plan)[box].rate))


def hidden_streams(plan: Plan) -> set[str]:
    """List the streams that would give the group away if shown beside a sealed yoke's output.

    Those are the measures between the source and the yoke, and whatever is made from them.
    """
    sealed = [box for box in yokes(plan) if plan.nodes[box].box.settings.sealed]
    sources, edges = _sources(plan), _edges_but_to_sources(plan)
    before = set(graph.upstream(sealed, edges)) - sources - set(sealed)
    hidden = {
        name
        for box in before
        for name, spec in plan.nodes[box].streams.items()
        # Both groups are shown the states and an artefact guard's verdict.
        if isinstance(spec, SignalSpec) and not spec.states and port_of(name) != "bad"
    }
    shown = before | sources | graph.reach(sealed, edges)
    for box, node in plan.nodes.items():
        fed = {stream for streams in node.box.feeders.values() for stream in streams}
        if fed & hidden and box not in shown:
            hidden |= node.streams.keys()
    return hidden
