"""Writing a study folder as a BIDS dataset, through MNE-BIDS."""

import csv
import json
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ....runtime import InputError, plain_name
from ....runtime.support.errors import cause
from ....runtime.support.progress import Progress, no_progress
from ....runtime.toolkit import install_command
from ....runtime.visits.records import VisitRecord
from ....runtime.visits.study_folder import SHAM, TRUE, StudyFolder, bare_code
from .export import as_raw
from .opening import open_recording
from .recording import Reading, Recording

_GROUP = {
    "Description": "The feedback that the participant was allocated to.",
    "Levels": {TRUE: "Their own feedback", SHAM: "Feedback yoked to another visit"},
}


def write_bids(
    folder: Path,
    out: Path,
    warn: Callable[[str], None],
    mains: float | None = None,
    progress: Progress = no_progress,
) -> int:
    """Write each visit as a session in a new folder, and return the number of recordings.

    Until the study is unblinded, the groups and the boxes' decisions are left out.
    """
    if not (find_spec("mne_bids") and find_spec("pybv")):
        raise InputError(f"BIDS needs MNE-BIDS. Run: {install_command('mne-bids', 'pybv')}")
    study = StudyFolder(folder)
    study.require()
    visits = [visit for code in study.participants() for visit in study.visits(code, warn)]
    blinded = bool(study.blinding()) and not study.groups()
    try:
        if out.exists() and (not out.is_dir() or any(out.iterdir())):
            raise InputError(f"{out}: exists and is not an empty folder. Choose a new one.")
        out.parent.mkdir(parents=True, exist_ok=True)
        holder = Path(tempfile.mkdtemp(prefix=".bids-", dir=out.parent))
        try:
            root, written = holder / "dataset", 0
            for at, visit in enumerate(visits):
                progress("Writing BIDS", at / len(visits))
                written += _write_visit(visit, root, blinded, mains, warn)
            if not written:
                raise InputError(f"{folder}: has no visit with a recording that BIDS can take.")
            _describe(study, visits, root)
            out.mkdir(exist_ok=True)
            for entry in list(root.iterdir()):
                entry.rename(out / entry.name)
        finally:
            shutil.rmtree(holder, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {cause(error)}.") from None
    return written


def _write_visit(
    visit: VisitRecord, root: Path, blinded: bool, mains: float | None, warn: Callable[[str], None]
) -> int:
    import mne_bids

    paths, written = sorted(visit.folder.glob("recording*.xdf"), key=lambda p: p.stem), 0
    name = f"Visit {visit.number} of {visit.participant}"
    if not paths:
        warn(f"{name} is left out, as it has no recording.")
    for number, path in enumerate(paths, 1):
        try:
            recording = open_recording(path, Reading())
            if not recording.eeg:
                raise InputError(f"{path.name} has no EEG.")
            raw = _raw(recording, visit, blinded, lambda text: warn(f"{name}: {text}"))
        except InputError as error:
            warn(f"{name} is left out. {error}")
            continue
        raw.info["line_freq"] = mains
        target = mne_bids.BIDSPath(
            subject=bare_code(visit.participant),
            session=f"{visit.number:03}",
            task=re.sub("[^A-Za-z0-9]", "", visit.scenario) or "task",
            acquisition=f"source{number}" if len(paths) > 1 else None,
            datatype="eeg",
            root=root,
        )
        with warnings.catch_warnings(action="ignore"):
            mne_bids.write_raw_bids(
                raw, target, format="BrainVision", allow_preload=True, verbose="error"
            )
        written += 1
    return written


def _raw(
    recording: Recording, visit: VisitRecord, blinded: bool, warn: Callable[[str], None]
) -> Any:
    import mne

    names = [plain_name(recording.channels[at]) for at in recording.played]
    if len(set(names)) < len(names):
        names = [recording.channels[at] for at in recording.played]
    markers, rate = recording.inside(recording.markers), float(recording.rate)
    decided = tuple(f"{name}/" for name, each in recording.origins.items() if each.decisions)
    cues = np.array([not label.startswith(decided) for label in markers.label], bool)
    # A decision's duration is that of the stretch before it, which BIDS would put after it.
    markers = replace(markers, duration=np.where(cues, markers.duration, 0))
    if blinded:  # A decision may follow the feedback that was shown.
        markers = markers.take(cues, markers.until)
    labels = [" ".join(label.split()) or "marker" for label in markers.label]
    with mne.use_log_level("CRITICAL"):
        raw = as_raw(recording, names, labels, markers)
        if "eeg" not in raw:
            raise InputError("Its EEG is not in a unit of voltage, which BIDS needs.")
        # Positions are a template's, and BIDS is for those that were measured.
        for channel in raw.info["chs"]:
            channel["loc"][:] = np.nan
        started = recording.facts.get("start") or visit.started
        raw.set_meas_date(datetime.fromisoformat(started).astimezone(UTC))
        missing = ~np.isfinite(raw.get_data())
        if missing.any():
            raw.apply_function(
                lambda values: np.where(missing, 0, values), "all", channel_wise=False
            )
            empty = missing.all(axis=1)
            raw.info["bads"] = [name for name, bad in zip(names, empty, strict=True) if bad]
            edges = np.flatnonzero(np.diff(missing[~empty].any(axis=0), prepend=0, append=0))
            for start, stop in edges.reshape(-1, 2):
                raw.annotations.append(start / rate, (stop - start) / rate, "BAD_missing")
            warn("missing values are written as 0, and marked as BAD_missing or a bad channel.")
    return raw


def _describe(study: StudyFolder, visits: list[VisitRecord], root: Path) -> None:
    """Name the dataset, and add the groups and each session's status."""
    import mne_bids

    simulated = " (with simulated data)" if any(visit.simulated for visit in visits) else ""
    mne_bids.make_dataset_description(
        path=root,
        name=f"{study.path.name}{simulated}",
        generated_by=[{"Name": "Mindwire"}, {"Name": "MNE-BIDS", "Version": mne_bids.__version__}],
        overwrite=True,
        verbose="error",
    )
    subjects = {f"sub-{bare_code(visit.participant)}": visit.participant for visit in visits}
    subjects = {label: code for label, code in subjects.items() if (root / label).is_dir()}
    groups = study.groups()
    _write_table(
        root / "participants.tsv",
        {"participant_id": list(subjects), "code": list(subjects.values())}
        | ({"group": [groups.get(code, "n/a") for code in subjects.values()]} if groups else {}),
        {"code": {"Description": "The participant's code in the study folder."}}
        | ({"group": _GROUP} if groups else {}),
    )
    for label, code in subjects.items():
        own = {f"ses-{v.number:03}": v for v in visits if v.participant == code}
        own = {session: v for session, v in own.items() if (root / label / session).is_dir()}
        _write_table(
            root / label / f"{label}_sessions.tsv",
            {
                "session_id": list(own),
                "status": [visit.status for visit in own.values()],
                "simulated": [str(visit.simulated).lower() for visit in own.values()],
            },
            {
                "status": {"Description": "finished, failed, or unfinished if it was killed."},
                "simulated": {"Description": "Whether the signal is simulated."},
            },
        )


def _write_table(path: Path, columns: dict[str, list[str]], meanings: dict[str, Any]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)
    path.with_suffix(".json").write_text(json.dumps(meanings, indent=2) + "\n", encoding="utf-8")
