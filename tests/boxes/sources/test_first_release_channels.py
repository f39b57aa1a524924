"""A first-release model keeps the sensors that sources have since left out of the signal."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from simulated import imagery_edf

from mindwire.boxes.devices.device_source import ChannelMap
from mindwire.boxes.formats.channels.channel import Channel
from mindwire.boxes.formats.channels.corrections import ChannelSettings
from mindwire.runtime import Job, Scenario, evaluate, train

NAMES = ["C3", "GyroX", "C4", "Cz", "AccX", "Pz", "Fz", "Oz"]


def as_version_1(model):
    boxes = {name: replace(each, mixed=None) for name, each in model.boxes.items()}
    return replace(model, boxes=boxes, inputs={})


@pytest.fixture
def trained():
    files = [imagery_edf(Path(f"{seed}.edf"), seed, channels=NAMES) for seed in (0, 1)]
    job = Job(Scenario.load("motor-imagery"), files[:1], ("L", "R"), reading={"channels": NAMES})
    return replace(job, inputs=files[1:], model=as_version_1(train(job)))


def test_a_file_gives_the_sensors_back(trained):
    job = replace(trained, reading={})
    plan = job.plan().verified()
    assert plan.streams["eeg.signal"].channels == tuple(NAMES)
    assert any("GyroX, AccX" in each.message for each in plan.problems if each.level == "info")
    np.testing.assert_equal(evaluate(job)["auc"], evaluate(trained)["auc"])
    assert "AccX" not in replace(job, model=None).plan().streams["eeg.signal"].channels


def test_a_headset_gives_the_sensors_back(trained):
    stated = [Channel(name) for name in (*NAMES, "Battery")]
    found = ChannelMap(stated, ChannelSettings(), trained.model.boxes["csp"].rate).description
    job = replace(trained, inputs=("lsl:",), reading={}, devices={"eeg": found})
    streams = job.plan().verified().streams
    assert sorted(streams["eeg.signal"].channels) == sorted(NAMES)
    assert streams["eeg.other"].channels == ("Battery",)
