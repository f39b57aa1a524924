"""A player that records a simulated headset and drives a mock robot, broken at random moments."""

import os
import resource
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from random import Random

import numpy as np
from bricks import BRAKE_ALL, Brick
from common import HOME, MINDWIRE
from outlets import outlets

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import Scenario

ROUNDS = 3
SCRIPT = """
import os, time

def process(values, index):
    if os.path.exists("raise"):
        raise ValueError("a fault on purpose")
    if os.path.exists("stall"):
        os.remove("stall")
        time.sleep(5)
    return 0 * values + 0.5
"""


class Rig:
    def __init__(self, folder, sender):
        self.folder, self.sender, self.brick = folder, sender, Brick(folder)
        scenario = (
            Scenario()
            .add("eeg", "lsl_source", stream="Amp")
            .add("recorder", "recorder", path="run.xdf")
            .add("speeds", "script", code=SCRIPT)
            .add("robot", "robot_link", port=self.brick.port)
            .add("scope", "scope")
        )
        for box in ("recorder", "speeds", "scope"):
            scenario = scenario.link("eeg", box)
        scenario.link("speeds", "robot").save(folder / "s.json")
        command = [*MINDWIRE, "play", "s.json", "--duration", "120"]
        self.player = subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True)

    @property
    def runtime(self):
        return int(Path(f"/proc/{self.player.pid}/task/{self.player.pid}/children").read_text())

    def fill_the_disk(self):
        size = (self.folder / "run.xdf").stat().st_size + 1000
        resource.prlimit(self.runtime, resource.RLIMIT_FSIZE, (size, size))

    def freeze_the_player(self):
        self.player.send_signal(signal.SIGSTOP)
        time.sleep(5)
        self.player.send_signal(signal.SIGCONT)

    def close(self):
        """All that was printed and logged."""
        self.player.terminate()
        try:
            said = self.player.communicate(timeout=30)[1]
        finally:
            self.player.kill()
            self.brick.unplug()
        return said + "".join(log.read_text() for log in self.folder.glob("*.log"))


# Each with what must be said. Where nothing need be, the run must go on as if it had not happened.
FAULTS = {
    "The source is killed": (lambda rig: rig.sender.kill(), "The run waits for it"),
    "The player is killed": (lambda rig: rig.player.kill(), "Its window has gone"),
    "The runtime is killed": (
        lambda rig: os.kill(rig.runtime, signal.SIGKILL),
        "The runtime process ended unexpectedly",
    ),
    "The disk is full": (Rig.fill_the_disk, "cannot be written further"),
    "A box raises": (lambda rig: (rig.folder / "raise").touch(), "line 6: ValueError"),
    "A box stalls for 5 s": (
        lambda rig: (rig.folder / "stall").touch(),
        "Samples are kept until it catches up",
    ),
    "The player stalls for 5 s": (Rig.freeze_the_player, ""),
}


def trial(cause, words, delay):
    """Whether the recording is whole, how soon the robot was stopped, and whether that was said."""
    with tempfile.TemporaryDirectory(dir=HOME) as name, outlets() as sender:
        rig, stopped = Rig(Path(name), sender), None
        try:
            rig.brick.wait(lambda: rig.brick.moving)
            moving = time.monotonic()
            time.sleep(delay)
            began, seen = time.monotonic(), len(rig.brick.telegrams)
            cause(rig)
            while stopped is None and time.monotonic() < began + 6:
                stopped = (
                    time.monotonic() - began if BRAKE_ALL in rig.brick.telegrams[seen:] else None
                )
                time.sleep(0.01)
            if "catches up" in words:
                rig.brick.wait(lambda: rig.brick.moving)
            time.sleep(1)
            goes_on = rig.brick.moving
            due = (time.monotonic() - 1 if goes_on else began) - moving
        finally:
            said = rig.close()
        recording = open_recording(rig.folder / "run.xdf")
        counted = recording.read(0, recording.length)[:, 0]
        whole = len(counted) >= 200 * (due - 0.3) and bool(np.all(np.diff(counted) == 1))
        return whole, stopped, words in said


def rows():
    random = Random()
    for name, (cause, words) in FAULTS.items():
        results = [trial(cause, words, random.uniform(0.5, 3)) for _ in range(ROUNDS)]
        whole, stops, told = zip(*results, strict=True)
        times = [each for each in stops if each is not None]
        robot = f"Stopped in {len(times)}, within {max(times):.2f} s" if times else "Drives on"
        held = all(whole) and all(told) and len(times) == ROUNDS * bool(words)
        said = f"“{words}”, in {sum(told)}" if words else "Nothing is amiss"
        yield name, f"Whole in {sum(whole)} of {ROUNDS}", robot, said, held
