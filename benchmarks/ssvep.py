"""The shipped `ssvep` scenario beside textbook filter-bank CCA, and how well it answers "none".

Give it the folder of the exoskeleton set (Kalunga et al., 2016), with a `subjectNN_raw.fif` and a
`subjectNN_markers.tsv` for each person.
"""

import csv
import sys
from pathlib import Path

import mne
import numpy as np
from scipy import linalg, signal

from mindwire.runtime import Job, Scenario, evaluate
from mindwire.runtime.testing import drive, engine_for

FREQUENCIES, TRIAL = (13, 17, 21), (2, 5)
NAMES = [f"{each} Hz" for each in FREQUENCIES]


def textbook(recording: Path, markers: list[tuple[float, str]]) -> float:
    """Score filter-bank CCA (Chen et al., 2015): zero-phase bands up to 90 Hz, three harmonics."""
    raw = mne.io.read_raw_fif(recording, verbose="error")
    rate, trials = raw.info["sfreq"], [each for each in markers if each[1] in NAMES]
    times = np.arange(round((TRIAL[1] - TRIAL[0]) * rate)) / rate
    scores = np.zeros((len(trials), len(FREQUENCIES)))
    for band in (1, 2, 3):
        edges = [band * min(FREQUENCIES) - 2, 90]
        sections = signal.butter(4, edges, "bandpass", fs=rate, output="sos")
        filtered = signal.sosfiltfilt(sections, raw.get_data())
        for row, column in np.ndindex(scores.shape):
            first = round((trials[row][0] + TRIAL[0]) * rate)
            phases = 2 * np.pi * FREQUENCIES[column] * np.outer(times, [1, 2, 3])
            sets = filtered[:, first : first + len(times)].T, np.c_[np.sin(phases), np.cos(phases)]
            angle = linalg.subspace_angles(*(each - each.mean(axis=0) for each in sets)).min()
            scores[row, column] += (band**-1.25 + 0.25) * np.cos(angle) ** 2
    return float(np.mean(scores.argmax(axis=1) == [NAMES.index(label) for _, label in trials]))


def shipped(recording: Path, table: Path, names: list[str]) -> Job:
    scenario = Scenario.load("ssvep").with_setting("cues", "classes", [{"name": n} for n in names])
    scenario = scenario.with_setting("cues", "duration", TRIAL[1])
    scenario = scenario.with_setting("cues", "trial", list(TRIAL))
    return Job(scenario, (recording,), reading={"markers": str(table)})


def false_answers(job: Job, markers: list[tuple[float, str]]) -> tuple[float, float]:
    """Return the share of the rest block in which the live answer is not none, and how many such
    answers begin in a minute."""
    engine = engine_for(job.played())
    rate, rests = float(engine.clock.rate), [time for time, label in markers if label == "rest"]
    block = np.arange(round((min(rests) + 3) * rate), round((max(rests) + TRIAL[1]) * rate))
    choices = drive(engine, int(block[-1]), [4096])["cca.choices"]
    wrong = (np.array(choices.label) != "none")[choices.index.searchsorted(block, "right") - 1]
    return float(wrong.mean()), float(np.sum(wrong[1:] & ~wrong[:-1]) * 60 * rate / len(block))


def measure(recording: Path) -> dict[str, float]:
    table = recording.with_name(recording.name.replace("raw.fif", "markers.tsv"))
    with table.open(encoding="utf-8") as file:
        markers = [(float(r["time"]), r["label"]) for r in csv.DictReader(file, delimiter="\t")]
    job = shipped(recording, table, NAMES)
    with_rest = evaluate(shipped(recording, table, [*NAMES, "rest"]))
    confusion = np.array(with_rest["confusion"])
    share, rate = false_answers(job, markers)
    return {
        "textbook": textbook(recording, markers),
        "ssvep": evaluate(job)["accuracy"],
        "with rest": with_rest["accuracy"],
        "rest found": confusion[-1, -1] / confusion[-1].sum(),
        "missed": confusion[:-1, -1].sum() / confusion[:-1].sum(),
        "false time": share,
        "false/min": rate,
    }


if __name__ == "__main__":
    rows = {path.stem: measure(path) for path in sorted(Path(sys.argv[1]).glob("*_raw.fif"))}
    columns = list(next(iter(rows.values())))
    rows["mean"] = {name: float(np.mean([row[name] for row in rows.values()])) for name in columns}
    print(" " * 14, *(f"{name:>11}" for name in columns))
    for name, row in rows.items():
        print(f"{name:14}", *(f"{value:11.3f}" for value in row.values()))
