"""A study's recordings: whose they are, and which are kept for testing."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from ..box.settings import split_list
from ..jobs.job import Job
from ..support.errors import InputError, listing
from .format import Study, Subject


@dataclass(frozen=True)
class StudyRecording:
    """The job that plays one recording of a subject."""

    subject: str
    job: Job
    is_test: bool = False


def subject_name(stems: Sequence[str]) -> str:
    """Name a subject by the words and numbers that the files' names all start with."""
    pieces = zip(*(re.findall(r"[^\W\d_]*\d*|.", stem) for stem in stems), strict=False)
    common = itertools.takewhile(lambda same: len(set(same)) == 1, pieces)
    return "".join(same[0] for same in common).rstrip(" _-.") or "subject"


def subject_jobs(study: Study, job: Job) -> dict[str, Job]:
    """Make a job that trains on each subject. The job's own recordings stand in for the study's."""
    job = replace(job, model=None)
    if job.inputs or not study.subjects:
        stems = [path.stem for path in job.inputs]
        return {subject_name(stems): replace(job, classes=job.classes or study.classes)}
    return {
        name: replace(
            job,
            inputs=tuple(study.folder / each for each in subject.recordings),
            classes=job.classes or subject.classes or study.classes,
            reading={**subject.reading, **job.reading},
        )
        for name, subject in study.subjects.items()
    }


def study_recordings(study: Study, job: Job) -> dict[str, list[StudyRecording]]:
    """List each subject's recordings. Those to test on come last."""
    found = {}
    for name, own in subject_jobs(study, job).items():
        found[name] = [StudyRecording(name, each) for each in own.each_input()]
        if job.inputs or name not in study.subjects:
            continue
        subject = study.subjects[name]
        for file in subject.test:
            labels = subject.labels.get(file)
            reading = {"labels": str((study.folder / labels).absolute())} if labels else {}
            tested = replace(
                own,
                inputs=(study.folder / file,),
                classes=study.test_classes or own.classes,
                reading={**own.reading, **reading},
            )
            found[name].append(StudyRecording(name, tested, is_test=True))
    return found


def patterns_in(text: str) -> list[str]:
    """Split typed text at its commas. An empty pattern is dropped, as it would fit any name."""
    return [each for each in split_list(text) if each]


def fits(name: str, patterns: Sequence[str]) -> bool:
    """Whether one of the patterns occurs in a name. Case is ignored, and `*` is any text."""
    literal = (each.casefold().replace("\\", "/").replace("[", "[[]") for each in patterns)
    return any(fnmatchcase(name.casefold(), f"*{each}*") for each in literal)


def with_test(subjects: dict[str, Subject], patterns: Sequence[str]) -> dict[str, Subject]:
    """Keep for testing each recording that has one of the patterns in its path.

    The folders that all recordings share are no part of that path.
    """
    paths = [Path(file) for each in subjects.values() for file in each.recordings]
    folders = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len(list(itertools.takewhile(lambda same: len(set(same)) == 1, folders)))
    changed = {}
    for name, subject in subjects.items():
        own = subject.recordings
        test = [file for file in own if fits("/".join(Path(file).parts[shared:]), patterns)]
        if len(test) in (0, len(own)):
            files = listing(Path(file).name for file in own)
            raise InputError(
                f"{name}: {'every' if test else 'no'} recording has {listing(patterns)} in its "
                f"name, which leaves none to {'train' if test else 'test'} on. There are: {files}."
            )
        rest = tuple(file for file in own if file not in test)
        changed[name] = subject.but(recordings=rest, test=(*subject.test, *test))
    return changed
