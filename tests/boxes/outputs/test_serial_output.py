import os
import select
import signal

import numpy as np
import pytest
from bricks import Brick
from graphs import box, pushed, scenario
from receivers import fed_noise, has_said, running, wait

from mindwire.runtime import InputError, Job, Pipeline, RunError, check
from mindwire.runtime.process.client import RuntimeProcess
from mindwire.runtime.process.jobs import encode_job
from mindwire.runtime.toolkit import Context

CODES = [{"label": "left", "code": 10}, {"label": "right", "code": 255}]


class Device(Brick):
    """The far end of a pseudo-terminal, which keeps the bytes that it has `heard`."""

    heard = b""

    def _listen(self):
        while self._on:
            if select.select([] if self.deaf else self._ends[:1], [], [], 0.01)[0]:
                self.heard += os.read(self._ends[0], 4096)

    def hears(self, expected):
        wait(lambda: len(self.heard) >= len(expected))
        assert self.heard == expected


@pytest.fixture
def device(tmp_path):
    made = Device(tmp_path)
    yield made
    made.unplug()


def ticking(device, **settings):
    """An event with the code 7, ten times a second."""
    codes = [{"label": "go", "code": 7}]
    return scenario(
        "eeg > clock",
        "clock.events > out.events",
        eeg=box("noise", rate=100),
        clock=box("event_clock", interval=0.1, label="go"),
        out=box("serial_output", port=device.port, codes=codes, **settings),
    )


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("lines", "none\nleft\nnone\n13\nдва слова\nRight\nright\nnone\n".encode()),
        ("bytes", bytes([0, 10, 0, 13, 255, 255, 0])),
        ("pulses", bytes([0, 10, 0, 13, 0, 255, 0, 255, 0, 0])),
    ],
)
def test_events(device, form, expected):
    out = box("serial_output", port=device.port, form=form, codes=CODES)
    graph = scenario("eeg.events > out.events", eeg=box("noise"), out=out)
    labels = ["left", "none", "13", "два\nслова", "Right", "right"]
    pushed(graph, np.zeros(9), 10, "eeg.signal", markers=list(enumerate(labels, 1)))
    device.hears(expected)


@pytest.mark.parametrize(
    ("form", "samples", "expected"),
    [
        ("lines", [[0.25, np.nan], [-3, 1e-7]], b"none\n0.25,nan\n-3,1e-07\nnone\n"),
        ("bytes", [-1, -0.6, 1, np.nan, 9, -9], bytes([0, 0, 51, 255, 0, 255, 0, 0])),
    ],
)
def test_a_signal(device, form, samples, expected):
    graph = fed_noise("serial_output", port=device.port, form=form, limits=[-1, 1])
    pushed(graph, samples, 10, "eeg.signal")
    device.hears(expected)


def test_a_pulse_ends_while_the_run_stands_still_and_crowded_ones_are_counted(device):
    with running(ticking(device, form="pulses", width=0.06)) as run:
        run.advance(15)
        wait(lambda: device.heard.endswith(b"\7\0"))
        run.advance(10)
        assert has_said(run, "had to wait")


@pytest.mark.parametrize("way", ["stop", "pause", "hang up", "SIGTERM"])
def test_every_way_out_of_a_run_leaves_the_line_at_zero(device, way):
    process = RuntimeProcess()
    try:
        process.send("run", job=encode_job(Job(ticking(device, form="bytes"))))
        wait(lambda: device.heard.endswith(b"\7"))
        if way == "SIGTERM":
            os.kill(process.pid, signal.SIGTERM)
        else:
            process.close() if way == "hang up" else process.send(way)
        wait(lambda: device.heard.endswith(b"\0"))
    finally:
        process.close()
    assert device.heard.endswith(b"\0")


def test_a_run_that_is_held_up_leaves_the_line_at_zero_and_then_goes_on(device):
    with Pipeline(ticking(device, form="bytes"), rate=100, channels=["Cz"]) as pipeline:
        pipeline.push(np.zeros((15, 1)))
        device.hears(bytes([0, 7, 0]))
        pipeline.push(np.zeros((10, 1)))
        wait(lambda: len(device.heard) > 3)
        assert device.heard[3] == 7


def test_an_error_and_a_rescue_leave_the_line_at_zero(device):
    with pytest.raises(RunError), running(ticking(device, form="bytes")) as run:
        wait(lambda: device.heard.endswith(b"\7"), lambda: run.advance(1))
        out = run.plan.nodes["out"].box
        out._codes = None
        run.advance(20)
    wait(lambda: device.heard.endswith(b"\0"))
    device.heard = b""
    assert "back to rest" in type(out)("out", out.settings, Context()).rescue()
    assert set(wait(lambda: device.heard)) == {0}


def test_an_unplugged_port_is_opened_again_and_gets_no_old_trigger(device):
    with running(ticking(device, form="bytes")) as run:
        out = run.plan.nodes["out"].box
        device.hears(b"\0")
        device.unplug()
        wait(lambda: has_said(run, "dropped"), out._report)
        run.advance(35)
        due = len(run.engine.streams["clock.events"])
        wait(lambda: out.counts["messages that the device missed"] == due, out._report)
        device.plug()
        device.hears(b"\0\0")
        run.advance(10)
        device.hears(b"\0\0\7")
    assert due >= 3 and has_said(run, "is back")


def test_a_blocked_line_does_not_hold_the_engine(device):
    with running(ticking(device, form="pulses")) as run:
        device.hears(b"\0")
        device.clog()
        wait(lambda: has_said(run, "Write timeout"), lambda: run.advance(1))
        device.unplug()
    assert run.engine.position > 20 and has_said(run, "Check it by hand")


def test_an_absent_port_is_named():
    graph = fed_noise("serial_output", port="absent")
    with pytest.raises(InputError, match="port absent cannot be opened"), running(graph):
        pass


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"form": "pulses"}, "need events"),
        ({"form": "bytes"}, "one channel"),
        ({"form": "bytes", "channels": 1, "limits": [1, 1]}, "must differ"),
        ({"baud": 9600}, "carries only 36.92"),
    ],
)
def test_wrong_settings_are_named(settings, words):
    problems = check(fed_noise("serial_output", port="absent", **settings))
    assert any(words in each.message for each in problems)
