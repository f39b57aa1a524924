"""Jobs as messages."""

from pathlib import Path
from typing import Any

from ..engine.model import Model
from ..jobs.job import Job, Report
from ..scenario.data import BoxEntry
from ..scenario.scenario import Scenario


def encode_job(job: Job) -> dict[str, Any]:
    return {
        "scenario": job.scenario.to_json(),
        "path": job.scenario.path,
        "inputs": [path.absolute() for path in job.inputs],
        "classes": job.classes,
        "model": job.model and job.model.to_bytes(),
        "out": job.out and job.out.absolute(),
        "duration": job.duration,
        "reading": dict(job.reading),
        "foreign": job.scenario.foreign,
        "trust": job.trust,
        "allow_same": job.allow_same,
        "sources": {box: entry.model_dump(mode="json") for box, entry in job.sources.items()},
        "record": job.record,
        "top_up": job.top_up,
        "runs": job.runs and job.runs.absolute(),
        "participant": job.participant,
        "note": job.note,
        "afresh": job.afresh,
        "chosen_settings": sorted(job.chosen_settings),
    }


def decode_job(data: dict[str, Any], report: Report) -> Job:
    scenario = Scenario.from_json(data["scenario"]).at(data["path"] and Path(data["path"]))
    return Job(
        scenario.from_elsewhere(data.get("foreign", "")),
        tuple(map(Path, data["inputs"])),
        data["classes"] and tuple(data["classes"]),
        data["model"] and Model.from_bytes(data["model"]),
        data["out"] and Path(data["out"]),
        data["duration"],
        report,
        data["reading"],
        trust=data.get("trust", False),
        allow_same=data.get("allow_same", False),
        sources={box: BoxEntry(**entry) for box, entry in data.get("sources", {}).items()},
        top_up=data.get("top_up", False),
        record=data.get("record", False),
        runs=data.get("runs") and Path(data["runs"]),
        participant=data.get("participant"),
        note=data.get("note", ""),
        afresh=data.get("afresh", False),
        chosen_settings=frozenset(data.get("chosen_settings", ())),
    )
