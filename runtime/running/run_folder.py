"""The folder that keeps a run whole: its recording, scenario, model and log."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from ..box.roles import DelayBox, Source
from ..engine.model import SUFFIX, Model
from ..engine.plan import Plan
from ..jobs.job import Job, is_scheduled
from ..scenario.data import BoxEntry, Link
from ..scenario.paths import rebased
from ..scenario.replace_source import RECORDING_SOURCE, replace_source
from ..scenario.scenario import RUN_RECORDING, RUN_SCENARIO
from ..streams.specs import EventsSpec, SignalSpec
from ..support.errors import InputError, cause
from ..support.files import file_stem, unused

_RECORDER = "run recorder"
_MODEL = f"model{SUFFIX}"


class RunFolder:
    """A visit's folder, or a new one under the job's `out`. Nothing is written until `create`."""

    def __init__(self, job: Job, plan: Plan, visit: Path | None = None) -> None:
        name = f"{file_stem(plan.scenario.name)}-{datetime.now():%Y%m%d-%H%M%S}"
        self._is_visit = visit is not None
        self.path = visit or unused((job.runs or job.out or job.scenario.folder).absolute() / name)
        self._job = job
        # Markers that the run did not follow would replace its cues in the replay.
        self._classes = None if is_scheduled(plan) else job.classes or job.scenario.classes
        sources = [box for box, node in plan.nodes.items() if isinstance(node.box, Source)]
        sources.sort(key=list(plan.scenario.boxes).index)
        others = (f"recording-{number}.xdf" for number in range(2, len(sources) + 1))
        self._files = dict(zip(sources, [RUN_RECORDING, *others], strict=True))
        self._links = {source: _links(plan, source) for source in sources}

    @property
    def recording(self) -> Path:
        return self.path / RUN_RECORDING

    def recording_job(self) -> Job:
        """Return the job with a recorder for each source."""
        added = {
            f"{_RECORDER} {source}": (
                BoxEntry(type="recorder", settings={"path": str(self.path / name)}),
                self._links[source],
            )
            for source, name in self._files.items()
        }
        return replace(self._job, added={**self._job.added, **added})

    def create(self, model: Model | None) -> None:
        """Write the scenario that replays the run, and the model that the run starts with."""
        scenario = rebased(self._job.played().but(model=None), self.path)
        for source, name in self._files.items():
            entry = BoxEntry(type=RECORDING_SOURCE, settings={"path": name})
            scenario = replace_source(scenario, entry, source)
        try:
            self.path.mkdir(parents=True, exist_ok=self._is_visit)
            if model:
                model.save(self.path / _MODEL)
            scenario = scenario.but(model=_MODEL if model else None, classes=self._classes)
            scenario.save(self.path / RUN_SCENARIO)
        except OSError as error:
            raise InputError(f"The run cannot be recorded: {cause(error)}.") from None

    def keep(self, model: Model) -> None:
        """Add a model that the run has trained. A replay trains it again at the same sample."""
        model.save(unused(self.path / f"calibrated{SUFFIX}"))


def _links(plan: Plan, source: str) -> tuple[Link, ...]:
    """Link a recorder to a source, and to all cues, markers and decisions on its clock."""
    links = []
    for node in plan.nodes.values():
        if node.clock.source != source or isinstance(node.box, DelayBox):
            continue
        for stream, spec in node.streams.items():
            is_signal = isinstance(spec, SignalSpec)
            states = isinstance(spec, SignalSpec) and spec.states
            port = "states" if states else "signal" if is_signal else "events"
            if states or isinstance(spec, EventsSpec) or (is_signal and node.id == source):
                links.append(Link(source=stream, target=f"{_RECORDER} {source}.{port}"))
    return tuple(links)
