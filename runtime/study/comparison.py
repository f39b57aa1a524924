"""Carrying out a study."""

from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ..jobs.job import Job
from ..metrics.trial_decisions import Judge
from ..metrics.verdict import assessed
from ..scenario import approval
from ..scenario.expansion import expanded
from ..support.errors import InputError, Problem
from ..support.files import file_stem
from ..support.progress import Progress, no_progress, part_of
from .cells import CellStore
from .format import Changes, Study
from .measures import Judged, measure, tied_with_first
from .people import over_people
from .recordings import study_recordings, subject_jobs
from .subject import SubjectRun
from .variants import method_job, scored_from
from .workers import Workers, workers_for

# The share of a subject's progress that its preparation stands for.
_PREPARING = 0.1


def results_folder(study: Study) -> Path:
    """Return the folder for a study's results, unless the user names another."""
    return study.folder / f"{study.path.stem if study.path else file_stem(study.name)}-results"


def compare(
    study: Study,
    job: Job | None = None,
    *,
    cells: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    shuffle: int | None = None,
    progress: Progress = no_progress,
) -> dict[str, Any]:
    """Rank a study's methods, and return the result as plain values.

    `job` may give other recordings, classes or a changed base scenario. Finished cells are kept in
    the folder `cells`, and found there again. `jobs` is the number of worker processes, by default
    one for each core, and `scheduler` the address of a Dask cluster to use in their place. With
    `shuffle`, a seed, the trials' classes are dealt out at random, which should give chance.
    """
    job, methods = job or Job(study.base()), study.methods()
    if not methods:
        raise InputError(f"{study.name}: every method is skipped.")
    for remark in study.remarks:
        job.report(Problem(None, remark, "warning"))
    _require_trust(study, next(iter(subject_jobs(study, job).values())))
    groups, store = study_recordings(study, job), CellStore(cells)
    if study.validation == "across_subjects":
        if len(groups) < 2:
            raise InputError(
                f"Leaving one subject out needs two subjects or more, and {study.name} has one. "
                "Add subjects, or give a folder of them."
            )
        groups = {"all subjects": [each for own in groups.values() for each in own]}
    whole = [SubjectRun(name, own, study.path, store, shuffle) for name, own in groups.items()]
    runs: list[SubjectRun] = []
    with closing(workers_for(jobs, scheduler)) as workers:
        for done, run in enumerate(whole):
            _carry_out(run, methods, workers, part_of(progress, done, len(whole)))
            runs += run.conclude()
    failed = [
        {"name": name, "subject": run.name, "error": error}
        for run in (*whole, *runs)
        for name, error in run.failures.items()
    ]
    if not (runs := [run for run in runs if run.scenarios]):
        lead = f"No method could be tested. {failed[0]['name']}: " if len(methods) > 1 else ""
        raise InputError(lead + failed[0]["error"])
    rank_by = _ranking_measure(study, runs)
    each = {run.name: _of_subject(run, rank_by) for run in runs}
    together = _verdict(runs, rank_by)
    if len(runs) > 1:
        _add_people(together["ranking"], each, rank_by)
    if study.validation == "across_subjects" and together["ranking"]:
        together["scenario"] = _best_scenario(runs[0], together, "new subjects")
    return {
        "format": "mindwire-comparison",
        "version": 1,
        "study": study.name,
        "rank_by": rank_by,
        "shuffled": shuffle is not None,
        "validation": study.validation,
        **together,
        "subjects": each,
        "failed": failed,
        "reused_cells": sum(run.reused for run in whole),
    }


def study_permissions(study: Study, job: Job) -> list[approval.Permission]:
    """List the permissions of the study's methods that the user has yet to approve."""
    found: dict[approval.Permission, None] = {}
    for changes in study.methods().values():
        with suppress(InputError):  # A method that cannot be made will not run.
            found |= dict.fromkeys(_method_permissions(method_job(job, changes, study.path)))
    return list(found)


def _method_permissions(job: Job) -> list[approval.Permission]:
    played = expanded(job.played())
    return approval.pending(job.scenario, played.only(scored_from(played)))


def _require_trust(study: Study, job: Job) -> None:
    """Ask for all approvals at once, rather than have each method fail as its boxes start."""
    waiting, sender = study_permissions(study, job), job.scenario.from_elsewhere("", study.path)
    (approval.approve if job.trust else approval.require)(sender, waiting)


def _carry_out(
    run: SubjectRun, methods: dict[str, Changes], workers: Workers, progress: Progress
) -> None:
    run.prepare(methods, lambda stage, share: progress(stage, 0))
    tasks, done = run.tasks(), 0
    total = sum(len(task.names) for task in tasks)

    def tick() -> None:
        share = _PREPARING + (1 - _PREPARING) * done / max(total, 1)
        progress(f"{run.name}: {done} of {total} fits", share)

    for task, cells in workers.run(tasks, tick):
        run.keep(task.fold, cells)
        done += len(cells)


def _ranking_measure(study: Study, runs: Sequence[SubjectRun]) -> str:
    """Return the study's measure. If it names none, unbalanced classes get balanced accuracy."""
    if "rank_by" in study.model_fields_set:
        return study.rank_by
    name = next(iter(runs[0].scenarios))
    trials = [trial for run in runs if name in run.scenarios for trial in run.judged(name).values()]
    by_auc = assessed(runs[0].judges[name].summarise(trials))["judged_by"] == "auc"
    return "balanced_accuracy" if by_auc else "accuracy"


def _of_subject(run: SubjectRun, rank_by: str) -> dict[str, Any]:
    verdict = _verdict([run], rank_by)
    return {
        **verdict,
        "recordings": run.recordings,
        "method": run.method,
        "scenario": _best_scenario(run, verdict, run.name),
    }


def _best_scenario(run: SubjectRun, verdict: dict[str, Any], whom: str) -> dict[str, Any]:
    name = verdict["ranking"][0]["name"]
    return run.scenarios[name].but(description="", name=f"{name} for {whom}").to_data()


def _add_people(ranking: list[dict[str, Any]], subjects: dict[str, Any], rank_by: str) -> None:
    """Give each method of the ranking its scores by person, with their mean and paired test."""
    scores = {
        (each["name"], person): each[rank_by]
        for person, verdict in subjects.items()
        for each in verdict["ranking"]
    }
    by_method = [{person: scores[each["name"], person] for person in subjects} for each in ranking]
    for each, people in zip(ranking, over_people(by_method), strict=True):
        each["people"] = people


def _verdict(runs: Sequence[SubjectRun], rank_by: str) -> dict[str, Any]:
    """Rank the methods that worked for all these subjects, over their trials together."""
    names = [name for name in runs[0].scenarios if all(name in run.scenarios for run in runs)]
    first = [(run, next(iter(run.scenarios))) for run in runs]
    seconds = sum(run.seconds(name) for run, name in first) / len(runs)

    def judge_of(name: str) -> Judge:
        judges = (run.judges[name] for run in runs if name in run.judges)
        return max(judges, key=lambda judge: len(judge.classes))

    def rate(judged: Judged, judge: Judge) -> tuple[float, float]:
        score = measure(judged, judge, seconds, intervals=False)
        return score[rank_by], score["auc"]

    trials = {name: {k: t for run in runs for k, t in run.judged(name).items()} for name in names}
    names.sort(key=lambda name: rate(trials[name], judge_of(name)), reverse=True)
    facts = {
        "confounded": any(run.confounded for run in runs),
        "simulated": all(run.simulated for run in runs),
    }
    ranking = [{"name": n, **measure(trials[n], judge_of(n), seconds, **facts)} for n in names]
    balanced = rank_by != "accuracy" and any(each["judged_by"] == "auc" for each in ranking)
    tied = tied_with_first([trials[name] for name in names], balanced)
    ranking = [each | {"tied_with_best": level} for each, level in zip(ranking, tied, strict=True)]
    picks, nested = [(run, run.nested(rate)) for run in runs], None
    if all(chosen for _, chosen in picks):
        steps = [(run, fold, name) for run, chosen in picks for fold, name in chosen]
        honest = {k: t for run, fold, name in steps for k, t in run.judged(name, [fold]).items()}
        chose = [{"subject": r.name, "fold": fold.name, "name": name} for r, fold, name in steps]
        judge = judge_of(steps[0][2])
        nested = {**measure(honest, judge, seconds, **facts), "chosen": chose} if honest else None
    classes = judge_of(first[0][1]).classes
    return {
        **facts,
        "classes": classes,
        "trial_seconds": seconds,
        "ranking": ranking,
        "nested": nested,
    }
