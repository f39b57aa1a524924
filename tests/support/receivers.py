"""Feeding an output box by hand, and waiting for what its receivers get."""

import re
import time
from contextlib import contextmanager
from pathlib import Path

from graphs import box, scenario

from mindwire.runtime import Job
from mindwire.runtime.running.run import Run


def wait(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        meanwhile()
        time.sleep(0.005)
    return found


def documented(language):
    text = (Path(__file__).parents[2] / "docs/outputs.md").read_text(encoding="utf-8")
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


def fed_noise(kind, channels=2, **settings):
    eeg = box("noise", rate=100, channels=channels)
    return scenario("eeg > out", eeg=eeg, out=box(kind, **settings))


@contextmanager
def running(graph):
    """Start a run, whose `said` has all that it has reported."""
    said = []
    with Run(Job(graph, report=lambda problem: said.append(problem.message))) as run:
        run.said = said
        run.start()
        yield run


def has_said(run, words):
    return any(words in message for message in run.said)
