"""A player that records a simulated headset and drives a mock robot, broken at random moments.

It also sends by WebSocket, by UDP, and to a serial port that is a pseudo-terminal.
"""

import os
import resource
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from random import Random

import numpy as np
from bricks import BRAKE_ALL, Brick
from common import HOME, MINDWIRE
from outlets import outlets
from websockets.sync.client import connect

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
        self.held = ExitStack()
        self.udp = self.held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self.udp.bind(("127.0.0.1", 0))
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.web_address = free.getsockname()
        self.serial, near = (
            self.held.enter_context(os.fdopen(end, "rb", 0)) for end in os.openpty()
        )
        os.set_blocking(self.serial.fileno(), False)
        scenario = (
            Scenario()
            .add("eeg", "lsl_source", stream="Amp")
            .add("recorder", "recorder", path="run.xdf")
            .add("speeds", "script", code=SCRIPT)
            .add("robot", "robot_link", port=self.brick.port)
            .add("scope", "scope")
            .add("web", "websocket_output", port=self.web_address[1])
            .add("udp", "udp_output", port=self.udp.getsockname()[1])
            .add("serial", "serial_output", port=os.ttyname(near.fileno()), rate=5)
        )
        for box in ("recorder", "speeds", "scope", "web", "udp", "serial"):
            scenario = scenario.link("eeg", box)
        scenario.link("speeds", "robot").save(folder / "s.json")
        command = [*MINDWIRE, "play", "s.json", "--duration", "120", "--out", "."]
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

    def connect_and_read_nothing(self):
        link = socket.socket()
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        link.connect(self.web_address)
        address = "ws://{}:{}".format(*self.web_address)
        self.held.enter_context(connect(address, sock=link, close_timeout=0))

    def serial_was_reset(self):
        """Whether the serial device has been sent `none` since the last call."""
        heard = b""
        while not self.serial.closed and (more := self.serial.read(4096)):
            heard += more
        return b"none" in heard

    def close(self):
        """All that was printed and logged."""
        self.player.terminate()
        try:
            said = self.player.communicate(timeout=30)[1]
        finally:
            self.player.kill()
            self.brick.unplug()
            self.held.close()
        return said + "".join(log.read_text() for log in self.folder.rglob("*.log"))


# Each with what must be said. These must stop the robot.
STOPPING = {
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
}
# After these, the robot and the recording must go on as if nothing had happened.
HARMLESS = {
    "The player stalls for 5 s": (Rig.freeze_the_player, ""),
    "A WebSocket receiver reads nothing": (Rig.connect_and_read_nothing, "web: there are messages"),
    "The UDP receiver goes": (lambda rig: rig.udp.close(), "udp: there are messages"),
    "The serial device is unplugged": (lambda rig: rig.serial.close(), "serial: the link dropped"),
}


def trial(cause, words, delay):
    """Return whether the recording is whole, how soon the robot was stopped, and two more checks.

    Those are whether the serial device was set back to rest, and whether the words were said.
    """
    with tempfile.TemporaryDirectory(dir=HOME) as name, outlets() as sender:
        rig, stopped = Rig(Path(name), sender), None
        try:
            rig.brick.wait(lambda: rig.brick.moving)
            moving = time.monotonic()
            time.sleep(delay)
            rig.serial_was_reset()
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
            goes_on, reset = rig.brick.moving, rig.serial_was_reset()
            due = (time.monotonic() - 1 if goes_on else began) - moving
        finally:
            said = rig.close()
        recording = open_recording(rig.folder / "run.xdf")
        counted = recording.read(0, recording.length)[:, 0]
        whole = len(counted) >= 200 * (due - 0.3) and bool(np.all(np.diff(counted) == 1))
        return whole, stopped, reset, words in said


def rows():
    random = Random()
    for name, (cause, words) in (STOPPING | HARMLESS).items():
        results = [trial(cause, words, random.uniform(0.5, 3)) for _ in range(ROUNDS)]
        whole, stops, resets, told = zip(*results, strict=True)
        times = [each for each in stops if each is not None]
        robot = f"Stopped in {len(times)}, within {max(times):.2f} s" if times else "Drives on"
        serial = f"At rest in {sum(resets)}" if any(resets) else "Not reset"
        due_stops = ROUNDS if name in STOPPING else 0
        held = all(whole) and all(told) and len(times) == sum(resets) == due_stops
        said = f"“{words}”, in {sum(told)}" if words else "Nothing is amiss"
        yield name, f"Whole in {sum(whole)} of {ROUNDS}", robot, serial, said, held
