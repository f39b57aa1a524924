"""Small study folders."""

from pathlib import Path

from commands import as_json

from mindwire.runtime import Scenario
from mindwire.runtime.visits.records import VisitRecord
from mindwire.runtime.visits.study_folder import StudyFolder


def short_feedback():
    """Save `alpha-feedback` with 3 s of baseline and 14 s of feedback, and return its path."""
    blocks = [{"name": "baseline", "duration": 3}, {"name": "feedback", "duration": 14}]
    scenario = Scenario.load("alpha-feedback").with_setting("protocol", "blocks", blocks)
    scenario.with_setting("protocol", "repeats", 1).but(duration=17).save("short.json")
    return "short.json"


def visit(code, *more, scenario="short.json", status=0):
    return as_json("run", scenario, "--participant", code, "--out", "study", *more, status=status)


def folder_of(summary):
    return Path(summary["recording"]).parent


def made_up_visit(code, means, status="finished", lost=None):
    """Add a visit whose feedback blocks of 10 s had these means."""
    code, number, folder = StudyFolder(Path("study")).reserve_visit(code)
    blocks = [
        {"state": "feedback", "seconds": 10, "mean": {"SMR": mean}, "lost": share, "reward": 0.5}
        for mean, share in zip(means, lost or [0] * len(means), strict=True)
    ]
    VisitRecord(
        folder=folder,
        participant=code,
        number=number,
        scenario="Made up",
        started="2030-01-02T03:04:05+00:00",
        status=status,
        results={"summary": {"blocks": blocks}},
    ).save()
    return folder
