"""A run as a participant's visit: its place in the study, and the record that it keeps."""

import time
import zlib
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from ..engine.plan import Plan
from ..jobs.job import Job, is_simulated
from ..scenario.data import BoxEntry, box_of, port_of
from ..scenario.expansion import expanded
from ..support.errors import InputError, Problem
from ..support.files import file_stem
from .carrying import carried, is_carried, resumed, study_of, with_setting
from .records import VisitRecord, now
from .sealing import seal
from .study_folder import SHAM
from .yoking import (
    SIMULATION,
    YOKE,
    Donor,
    donors,
    earned_file,
    simulated_donor,
    yoked_boxes,
    yokes,
)

_SAVE_SECONDS = 0.5


class Visit:
    """Call `resumed`, `prepare`, `reserve`, `create`, `save` whenever it is `due`, and `finish`."""

    def __init__(self, job: Job) -> None:
        assert job.participant is not None
        self.study = study_of(job)
        self._code = self.study.code(job.participant)
        self._blinding = self.study.blinding()
        self._own = carried(job)
        self._job = job
        self._kept = set(self._own.settings)
        self._spare: dict[str, Donor] = {}
        self.record: VisitRecord | None = None
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._saved: float | None = None

    @property
    def folder(self) -> Path | None:
        return self.record.folder if self.record else None

    def resumed(self, job: Job, wants_model: bool) -> Job:
        self._job = resumed(replace(job, record=True), self._own, wants_model)
        return self._job

    def prepare(self, job: Job, plan: Plan) -> None:
        """Make sure of feedback to yoke to. That can take seconds, so devices are opened later."""
        if not self._blinding:
            return
        self._earlier = [v for code in self.study.participants() for v in self.study.visits(code)]
        own = self._new_record(plan, self._code, self.study.next_number(self._code))
        signals = yokes(plan)  # A device that is not connected yet leaves them unknown.
        for box in (b for b, e in plan.scenario.boxes.items() if e.type == YOKE and not e.bypass):
            if not any(
                donor.suits(signals.get(box)) for donor in donors(own, self._earlier, {}, box)
            ):
                self._spare[box] = simulated_donor(job, box)

    def reserve(self, job: Job, plan: Plan) -> Job:
        """Take the next visit's folder, and return the job with what the visit adds to it."""
        code, number, folder = self.study.reserve_visit(self._code)
        self.record = self._new_record(plan, code, number).model_copy(update={"folder": folder})
        scenario, added = job.scenario, dict(job.added)
        for box, entry in expanded(job.played()).boxes.items():
            if entry.type == SIMULATION and f"{box}.take" not in job.chosen_settings:
                take = zlib.crc32(f"{code.lower()} {number}".encode()) >> 4
                scenario = with_setting(scenario, box, "take", take)
        for box, signal in yokes(plan).items():
            sealed = str(folder / f"{file_stem(box)}.sealed") if self._blinding else ""
            scenario = with_setting(scenario, box, "sealed", sealed)
            writer = f"true feedback {box}"
            (wire,) = plan.wiring.wires[box]["signal"]
            link = wire.link.but(target=f"{writer}.signal")
            settings = {"path": str(folder / earned_file(box))}
            added[writer] = BoxEntry(type="csv_writer", settings=settings), (link,)
            self.record.feedback_rates[box] = float(signal.rate)
        if self._blinding and not self.record.feedback_rates:
            message = (
                "The study has a sham group, but this scenario has no yoke box, so both groups "
                "get true feedback."
            )
            job.report(Problem(None, message, "warning"))
        return replace(job, scenario=scenario, added=added)

    def create(self, plan: Plan) -> None:
        """Allocate the participant, seal the feedback, and write the first record."""
        record = self.record
        assert record
        groups = self.study.enrol(record.participant) if self._blinding else {}
        for box, signal in yokes(plan).items() if groups else ():
            spare = [self._spare[box]] if box in self._spare else []
            offered = chain(donors(record, self._earlier, groups, box), spare)
            donor = next((each for each in offered if each.suits(signal)), None)
            if donor is None:
                raise InputError(
                    f"{box}: neither an earlier visit nor a simulation gives enough feedback of "
                    "this kind to serve as sham. Link the box to a signal that needs no training.",
                    box,
                )
            sham = groups[record.participant] == SHAM
            seal(record.folder / f"{file_stem(box)}.sealed", {"sham": sham, **vars(donor)})
        self._controls = set(plan.scenario.controls)
        self._kept |= self._controls & self._job.chosen_settings
        record.settings = self._settings(plan, {})
        record.save()
        self._saved = time.monotonic()
        if self._job.note.strip():
            record.add_note(self._job.note)

    def changed(self, box: str, name: str) -> None:
        """Note that the operator changed a setting, which comes back if it is a control."""
        self._kept |= self._controls & {f"{box}.{name}"}

    @property
    def due(self) -> bool:
        idle = self._writing is None or self._writing.done()
        return self._saved is not None and idle and time.monotonic() - self._saved > _SAVE_SECONDS

    def save(self, plan: Plan, seconds: float, results: dict[str, dict[str, Any]]) -> None:
        """Bring the record up to date in a thread, as a disk can take longer than a chunk."""
        self._saved = time.monotonic()
        self._writing = self._writer.submit(self._updated(plan, seconds, results).save)

    def finish(
        self, plan: Plan, seconds: float, results: dict[str, dict[str, Any]], failed: bool
    ) -> None:
        """Write the last record, if the visit has begun."""
        self._writer.shutdown()
        if self._saved is None:
            self.release()
            return
        record = self._updated(plan, seconds, results)
        record.status = "failed" if failed else "finished"
        try:
            record.save()
        except InputError:  # Windows cannot replace a file in the moment that it is being read.
            time.sleep(_SAVE_SECONDS)
            record.save()

    def release(self) -> None:
        """Give the folder back if the visit never began."""
        if self.record and self._saved is None:
            with suppress(OSError):
                self.record.folder.rmdir()
                self.record.folder.parent.rmdir()

    def summary(self) -> dict[str, Any]:
        assert self.record
        return {"participant": self.record.participant, "visit": self.record.number}

    def _new_record(self, plan: Plan, code: str, number: int) -> VisitRecord:
        return VisitRecord(
            folder=self.study.path,
            participant=code,
            number=number,
            scenario=plan.scenario.name,
            started=now(),
            simulated=is_simulated(plan),
            yoked=yoked_boxes(plan),
            blinded=bool(self._blinding and not self._blinding.unblinded),
        )

    def _updated(
        self, plan: Plan, seconds: float, results: dict[str, dict[str, Any]]
    ) -> VisitRecord:
        assert self.record
        news = {"seconds": seconds, "results": results, "settings": self._settings(plan, results)}
        return self.record.model_copy(update=news)

    def _settings(self, plan: Plan, results: dict[str, dict[str, Any]]) -> dict[str, Any]:
        """Gather the next visit's settings: those kept so far, then those that boxes ask for."""
        settings = {}
        for address in sorted(self._kept):
            entry = plan.scenario.boxes.get(box_of(address))
            if entry and is_carried(entry) and port_of(address) in entry.settings:
                settings[address] = entry.settings[port_of(address)]
        for box, result in results.items():
            if isinstance(asked := result.get("settings"), dict):
                settings |= {f"{box}.{name}": value for name, value in asked.items()}
        return settings
