"""Small pictures and sounds, and the oddball scenario with them."""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.io import wavfile

from mindwire.runtime import Scenario


def picture(name, colour="red", size=(60, 40)):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Image.new("RGB", size, colour).save(name)
    return name


def beep(name, pitch=1000, rate=22_050, silence=0.0):
    """Save a mono WAV file of 0.1 s at half of full scale, after some silence."""
    wave = 0.5 * np.sin(2 * np.pi * pitch * np.arange(rate // 10) / rate)
    wavfile.write(name, rate, (32767 * np.r_[np.zeros(int(silence * rate)), wave]).astype("<i2"))
    return name


def oddball(standard=None, target=None, **settings):
    graph = Scenario.load("oddball")
    if standard or target:
        settings["classes"] = [
            {"name": "standard", "share": 4, **(standard or {})},
            {"name": "target", **(target or {})},
        ]
    for name, value in settings.items():
        graph = graph.with_setting("cues", name, value)
    return graph
