"""False alarms on public recordings, the mu scenarios over people, and the guard's cost.

MINDWIRE_TEST_DATA names the folder of recordings. The tables go into docs/bad-signal.md.
"""

import gzip
import os
from pathlib import Path

import numpy as np
from common import HOME, ROOT, least_costs, machine, put_in_page
from graphs import box, scenario

from mindwire.cli.headless import run_headless
from mindwire.runtime import Job, Link, Pipeline, Scenario, evaluate, train

DATA = Path(os.environ.get("MINDWIRE_TEST_DATA", ROOT.parent / "shared/data"))
MOTOR = [row + column for row in ("FC", "C", "CP") for column in "531z246"]
# The least scenario that learns from every channel, and guards every channel and the motor ones.
# Where channels have no names, both guards watch all of them.
UNNAMED = scenario(
    *("eeg > level", "level > learner", "level > all", "eeg > all.eeg", "level > motor"),
    "eeg > motor.eeg",
    eeg=box("noise"),
    level=box("window_power", window=0.1, rate=10),
    learner=box("normalise"),
    all=box("artefact_guard"),
    motor=box("artefact_guard"),
)
WATCHED = UNNAMED.but(
    links=(
        *UNNAMED.links[:-1],
        Link(source="eeg.signal", target="motor.eeg", channels=MOTOR, nearest=15),
    )
)


def people():
    """Unpack PhysioNet's runs, and give each person's."""
    for packed in sorted((DATA / "motor-imagery/population").rglob("*.edf.gz")):
        (HOME / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    return [sorted(HOME.glob(f"S{number:03}R*.edf")) for number in range(1, 24, 2)]


def sets():
    """Give the name of each set, and its recordings grouped by person."""

    def alone(pattern):
        return [[path] for path in sorted(DATA.glob(pattern))]

    def together(*patterns):
        return [sorted(DATA.glob(pattern)) for pattern in patterns]

    yield "PhysioNet, left and right hand", people()
    yield (
        "PhysioNet, fists and feet",
        [[DATA / f"motor-imagery/eegmmidb/S001R{n:02}.edf" for n in (6, 10, 14)]],
    )
    yield "PhysioNet, eyes open and closed", together("resting/*/S001*", "resting/*/S003*")
    yield "P300, BCI2000 and Competition II", together("p300/bci2000*/*", "p300/bcicomp*/*")
    yield "P300, g.tec", alone("p300/gtec*/*")
    yield "SSVEP, Muse", together("ssvep/muse/*")
    yield "SSVEP, others", alone("ssvep/*/*.fif") + alone("ssvep/*/*.xdf")
    yield "OpenBCI imagery", alone("motor-imagery/mi-openbci*/*")


def false_alarms():
    for name, groups in sets():
        withheld, trained, used = [], [], []
        for files in groups:
            graph = UNNAMED if Job(WATCHED, files[:1]).plan().errors else WATCHED
            model = train(Job(graph, files[:1]), score=False)
            for file in files:
                said = []
                train(Job(graph, (file,), report=said.append), score=False)
                trained.append(
                    any(p.level == "warning" and "leaves out" in p.message for p in said)
                )
                said = []
                job = Job(graph, (file,), model=model, out=HOME, report=said.append)
                results = run_headless(job)["results"]
                withheld.append([results[each]["withheld"] for each in ("motor", "all")])
                used.append([p.message for p in said if "answers may be wrong" in p.message])
                if trained[-1] or used[-1]:
                    print(file.name, trained[-1], *used[-1][:2])
        middle, mean = np.median(withheld, axis=0), np.mean(withheld, axis=0)
        shares = (f"{a:.1%} / {b:.1%}" for a, b in zip(middle, mean, strict=True))
        yield name, len(used), *shares, sum(trained), sum(map(bool, used))


def steering():
    from scipy.stats import ttest_1samp

    imagined = [
        [each for each in files if each.stem[-2:] in ("04", "08", "12")] for files in people()
    ]
    for name in ("mu-robot", "mu-bars"):
        scores = [evaluate(Job(Scenario.load(name), files, ("T1", "T2"))) for files in imagined]
        each = [score["accuracy"] for score in scores]
        p_value = ttest_1samp(each, 0.5, alternative="greater").pvalue
        judged = sum(score["trials"] for score in scores)
        spread = f"{min(each):.2f} to {max(each):.2f}"
        yield f"`{name}`", f"{np.mean(each):.3f}", spread, f"{p_value:.3f}", judged


def cost():
    """Give the guard's share of a core on 21 channels at 250 Hz, in chunks of 20 ms."""
    chunks = np.random.default_rng(0).normal(0, 10, (1500, 5, len(MOTOR)))

    def play(output):
        with Pipeline(WATCHED, rate=250, channels=MOTOR, outputs=[output]) as pipeline:
            for chunk in chunks:
                pipeline.push(chunk)

    without, guarded = least_costs([lambda: play("level.signal"), lambda: play("all.signal")], 5)
    return (guarded - without) / 30


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


if __name__ == "__main__":
    alarms = (
        "Set",
        "Recordings",
        "Withheld, motor",
        "Withheld, all",
        "Training warns",
        "A run warns",
    )
    scores = "Scenario", "Mean accuracy", "Range", "p, over people", "Trials judged, of 540"
    parts = {
        "false alarms": table(alarms, false_alarms()),
        "cost": f"The guard takes {cost():.2%} of a core. {machine()}",
        "steering": table(scores, steering()),
    }
    for name, text in parts.items():
        print(text)
        put_in_page("bad-signal.md", name, text)
