"""Scenarios past each stated limit, given to `mindwire run` with 1.5 GB of address space."""

import json
import os
import resource
import subprocess
import time

from common import HOME, MINDWIRE

CAP, PATIENCE = 1500 << 20, 10


def box(kind, **settings):
    return {"type": kind, "settings": settings}


def fed(*boxes, **source):
    links = [{"from": "eeg.signal", "to": f"b{at}.signal"} for at in range(len(boxes))]
    named = {f"b{at}": each for at, each in enumerate(boxes)}
    return {"boxes": {"eeg": box("noise", **source), **named}, "links": links}


def nested(depth, each):
    inner = [{f"x{k}": box(f"g{n + 1}") for k in range(each)} for n in range(depth)]
    groups = {f"g{n}": {"boxes": boxes} for n, boxes in enumerate(inner)}
    return {"boxes": {"g": box("g0")}, "groups": groups}


CASES = {
    "100,000 boxes": fed(*[box("merge")] * 100_000),
    "A million channels": fed(channels=10**6),
    "40 million channels, by multiplying": fed(
        box("multiplier", factors=[1] * 10_000), channels=4096
    ),
    "A rate of 1 GHz": fed(rate=1e9),
    "4,096 channels repeated to 1 MHz": fed(box("merge", rate=1e6), channels=4096),
    "A window of a day": fed(box("window_power", window=86_400)),
    "A window of an hour on 4,096 channels": fed(box("window_power", window=3600), channels=4096),
    "50 windows that each just fit": fed(*[box("window_power", window=3600)] * 50, channels=100),
    "A delay of an hour on 4,096 channels": fed(box("delay", delay=3600), channels=4096),
    "Groups 100 deep": nested(100, 1),
    "A billion boxes, by nesting": nested(9, 10),
    "JSON 100,000 deep": "[" * 100_000,
    "A file of 40 MB": " " * (40 << 20),
}


def rows():
    for name, content in CASES.items():
        heading = {"format": "mindwire-scenario", "version": 1}
        text = content if isinstance(content, str) else json.dumps(heading | content)
        (HOME / "s.json").write_text(text)
        began = time.perf_counter()
        done = subprocess.run(
            [*MINDWIRE, "run", "s.json", "--duration", "1"],
            cwd=HOME,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
            timeout=120,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        )
        taken, lines = time.perf_counter() - began, done.stderr.splitlines() or ["It ran."]
        answer = lines[len(lines) > 1].strip().removeprefix("Error: s.json: ")
        held = done.returncode == 2 and taken < PATIENCE and "memory" not in answer
        yield name, answer.partition(". ")[0].rstrip("."), f"{taken:.1f} s", held
