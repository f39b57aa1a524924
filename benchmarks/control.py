"""Blinks against MNE, and the false commands and delay of `blink-switch` and `hand-imagery`.

    python benchmarks/control.py FOLDER [blinks] [imagery]

FOLDER is as for population.py. The tables are written into docs/control.md.
"""

import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
from common import HOME, put_in_page

# isort: split
from blink_reference import compare, mne_blinks, physionet
from population import CLASSES, EXECUTED, IMAGINED, unpacked

from mindwire.boxes.classifiers.prior_building import fit_prior, read_trials
from mindwire.boxes.control.blink_finder import BlinkFinder, BlinkLimits
from mindwire.cli.headless import run_headless
from mindwire.runtime import Job, Scenario, outputs_of

RATE, BLINK_RUNS = 160, (8, 11)
CANDIDATES = [BlinkLimits(over_noise=n, fall=fall) for n in (4, 6, 8) for fall in (0.35, 0.5)]
# The electrodes, then their reference, if not the recording's own.
MONTAGES = {
    "Fp1 and Fp2": (["Fp1", "Fp2"], None),
    "Fp1 alone": (["Fp1"], None),
    "AF7 and AF8": (["AF7", "AF8"], None),
    "AF3 and AF4, against P3 as on an EPOC": (["AF3", "AF4"], "P3"),
    "T9 and T10, against Fpz as on a Muse": (["T9", "T10"], "Fpz"),
}
LEVELS = (0.6, 0.7, 0.8)


def tally(paths, limits, montage=MONTAGES["Fp1 and Fp2"]):
    """Sum, over some runs, how the detector's events compare with MNE's peaks."""
    counts, (channels, reference) = Counter(), montage
    for path in paths:
        values = physionet(path, channels) - (physionet(path, [reference]) if reference else 0)
        events = np.array(BlinkFinder(Fraction(RATE), len(channels), limits)(values)) / RATE
        peaks, clear = mne_blinks(physionet(path), RATE)
        delays, repeated, false = compare(events, peaks, clear)
        counts.update(clear=len(clear), found=len(delays), repeated=repeated, false=false)
        counts.update(delay=sum(delays), minutes=len(values) / RATE / 60)
    return counts


def left_out(runs):
    """Give each person's tally under the limits that made the fewest errors in the others."""
    grid = [[tally(paths, limits) for paths in runs] for limits in CANDIDATES]
    errors = np.array([[t["clear"] - t["found"] + t["false"] for t in row] for row in grid])
    chosen = (errors.sum(axis=1, keepdims=True) - errors).argmin(axis=0)
    print(errors.sum(axis=1), Counter(CANDIDATES[at] for at in chosen), file=sys.stderr)
    return [grid[at][person] for person, at in enumerate(chosen)]


def blinks(people):
    runs = [[own[run] for run in BLINK_RUNS] for own in people.values()]
    rows = {"Fp1 and Fp2, limits chosen on the other people": left_out(runs)}
    rows |= {name: [tally(p, BlinkLimits(), m) for p in runs] for name, m in MONTAGES.items()}
    yield "| Electrodes | Found once | Worst person | Found twice | False a minute | Delay |"
    yield "|---" * 6 + "|"
    for name, tallies in rows.items():
        total = sum(tallies, Counter())
        worst = min(each["found"] / each["clear"] for each in tallies if each["clear"])
        yield (
            f"| {name} | {total['found'] / total['clear']:.1%} of {total['clear']} | {worst:.0%} | "
            f"{total['repeated']} | {total['false'] / total['minutes']:.2f} | "
            f"{total['delay'] / total['found']:.2f} s |"
        )
    yield (
        "\n| Unmeant command | A minute, mean | Median person | Worst person |\n" + "|---" * 4 + "|"
    )
    names = {"blinks.doubles": "Double blink", "clenches.events": "Jaw clench"}
    rates, scenario = [], Scenario.load("blink-switch")
    for paths in runs:
        streams = [outputs_of(Job(scenario, (path,)), names) for path in paths]
        minutes = sum(each["blinks.doubles"].until for each in streams) / RATE / 60
        rates.append([sum((s[n].label != "none").sum() for s in streams) / minutes for n in names])
    for name, own in zip(names.values(), np.transpose(rates), strict=True):
        yield f"| {name} | {own.mean():.2f} | {np.median(own):.2f} | {own.max():.1f} |"


def imagery(people):
    scenario, results = Scenario.load("hand-imagery"), {level: [] for level in LEVELS}
    files = tuple(runs[run] for runs in people.values() for run in (*EXECUTED, *IMAGINED))
    trials = read_trials(Job(scenario, files, CLASSES))
    for at, level in enumerate(LEVELS):
        scenario = scenario.add(f"c{at}", "commands", level=level).link("smooth", f"c{at}")
        scenario = scenario.link("cues.states", f"c{at}.states")
    for person, runs in people.items():
        prior = HOME / f"without-{person}.json"
        prior.write_text(fit_prior([t for t in trials if person not in t.name]).to_json(), "utf-8")
        own = scenario.with_setting("classifier", "file", str(prior))
        for run in IMAGINED:
            found = run_headless(Job(own, (runs[run],), CLASSES))["results"]
            for at, level in enumerate(LEVELS):
                results[level].append(found[f"c{at}"])
    yield "| `level` | Right first | Wrong first | No command | Delay | False a minute at rest |"
    yield "|---" * 6 + "|"
    for level, rows in results.items():
        names = "cues", "right", "wrong", "false", "rest_seconds"
        cues, right, wrong, false, rest = (sum(row[name] for row in rows) for name in names)
        delay = np.median([row["delay"] for row in rows if row["delay"] is not None])
        yield (
            f"| {level} | {right / cues:.0%} | {wrong / cues:.0%} | "
            f"{1 - (right + wrong) / cues:.0%} | {delay:.1f} s | {60 * false / rest:.1f} |"
        )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for part in (blinks, imagery):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            print(table := "\n".join(part(unpacked(Path(sys.argv[1])))), flush=True)
            put_in_page("control.md", part.__name__, table)
