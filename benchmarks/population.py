"""Left against right hand over people, each left out, beside MNE and pyRiemann.

    python benchmarks/population.py FOLDER

FOLDER has runs 3, 4, 7, 8, 11 and 12 of PhysioNet's EEG Motor Movement/Imagery set, named like
S001R03.edf, which may be gzipped. The table is written into docs/accuracy.md.
"""

import gzip
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from common import HOME, put_in_page
from mne.decoding import CSP
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from mindwire.boxes.classifiers.prior_building import fit_prior, read_trials
from mindwire.runtime import Job, Scenario, outputs_of, train

IMAGINED, EXECUTED, CLASSES = (4, 8, 12), (3, 7, 11), ("T1", "T2")
EIGHT = ["Fc3.", "Fc4.", "C3..", "Cz..", "C4..", "Cp3.", "Cp4.", "Cpz."]
CYTON = ["Fp1.", "Fp2.", "C3..", "C4..", "P7..", "P8..", "O1..", "O2.."]


def unpacked(folder):
    """Each person's files by run."""
    people = defaultdict(dict)
    for path in sorted(folder.rglob("S???R??.edf*")):
        if path.suffix == ".gz":
            (HOME / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
            path = HOME / path.stem
        people[path.name[:4]][int(path.name[5:7])] = path
    return people


def cues(raw):
    """The onset and the class of each cue."""
    pairs = zip(raw.annotations.onset, raw.annotations.description, strict=True)
    return [(onset, CLASSES.index(label)) for onset, label in pairs if label in CLASSES]


def mindwire(scenario, raws, calibrated):
    """For each run, whether each cue was answered rightly. One with no answer counts half."""
    for raw in raws:
        job = Job(scenario, (raw,), CLASSES)
        if calibrated:
            others = tuple(each for each in raws if each is not raw)
            job = replace(job, model=train(Job(scenario, others, CLASSES), score=False))
        decisions = outputs_of(job, ["score.decisions"])["score.decisions"]
        right, onsets = np.full(len(cues(raw)), 0.5), [onset for onset, _ in cues(raw)]
        right[np.searchsorted(onsets, decisions.index / raw.info["sfreq"]) - 1] = decisions.value
        yield right


def peer(steps, raws):
    """The same for a scikit-learn pipeline, on 0.5 to 3.5 s of a causal 8 to 30 Hz band."""
    runs = []
    for raw in raws:
        band = sosfilt(butter(4, (8, 30), "band", fs=160, output="sos"), raw.get_data() * 1e6)
        epochs = [band[:, round(160 * at) + 80 : round(160 * at) + 560] for at, _ in cues(raw)]
        runs.append((np.array(epochs), np.array([label for _, label in cues(raw)])))
    for at, (epochs, labels) in enumerate(runs):
        others = map(np.concatenate, zip(*runs[:at], *runs[at + 1 :], strict=True))
        yield make_pipeline(*steps).fit(*others).predict(epochs) == labels


def other_amplifier(raw, channels):
    """Fewer electrodes, at 250 Hz, against an electrode at the left ear."""
    raw = raw.copy().set_eeg_reference(["T9.."])
    return raw.pick(channels).resample(250)


def scores(raws, hands):
    """Yield each method's name, its number of own trials, and its answers."""
    yield "MNE: CSP and LDA", 30, peer([CSP(6, reg=0.01), LinearDiscriminantAnalysis()], raws)
    tangent = [Covariances("oas"), TangentSpace(), LogisticRegression()]
    yield "pyRiemann: tangent space and logistic regression", 30, peer(tangent, raws)
    yield "`motor-imagery`", 30, mindwire(Scenario.load("motor-imagery"), raws, True)
    montages = {
        "": raws,
        ", 8 motor electrodes": [other_amplifier(raw, EIGHT) for raw in raws],
        ", a Cyton's default 8": [other_amplifier(raw, CYTON) for raw in raws],
    }
    for montage, runs in montages.items():
        for trials in (0, 30):
            yield f"`hand-imagery`{montage}", trials, mindwire(hands, runs, trials)


def main(folder):
    mne.set_log_level("error")
    people, scenario, results = unpacked(folder), Scenario.load("hand-imagery"), defaultdict(list)
    files = tuple(runs[run] for runs in people.values() for run in (*EXECUTED, *IMAGINED))
    trials = read_trials(Job(scenario, files, CLASSES))
    for person, runs in people.items():
        prior = HOME / f"without-{person}.json"
        prior.write_text(fit_prior([t for t in trials if person not in t.name]).to_json(), "utf-8")
        hands = scenario.with_setting("classifier", "file", str(prior))
        raws = [mne.io.read_raw_edf(runs[run], preload=True) for run in IMAGINED]
        steps = [np.diff([label for _, label in cues(raw)], prepend=np.nan) for raw in raws]
        change = np.abs(np.concatenate(steps))
        for name, own, answers in scores(raws, hands):
            right = np.concatenate(list(answers)).astype(float)
            fair = (right[change == 0].mean() + right[change == 1].mean()) / 2
            results[name, own].append((right.mean(), fair, np.mean(right == 0.5)))
        print(person, file=sys.stderr, flush=True)
    lines = [
        "| Method | Own trials | Accuracy | Range over people | Repeats and changes | No answer |",
        "|---|---|---|---|---|---|",
    ]
    for (name, own), rows in results.items():
        accuracy, fair, unanswered = np.array(rows).T
        error = accuracy.std(ddof=1) / np.sqrt(len(accuracy))
        lines.append(
            f"| {name} | {own} | {accuracy.mean():.2f} ± {error:.2f} | {accuracy.min():.2f} to "
            f"{accuracy.max():.2f} | {fair.mean():.2f} | {unanswered.mean():.1%} |"
        )
    print(table := "\n".join(lines))
    put_in_page("accuracy.md", "population", table)


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
