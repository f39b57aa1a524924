import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from bricks import B_AT_40, BRAKE_ALL
from graphs import box, chain, play, pushed

from mindwire.boxes.robots.telegrams import Telegrams
from mindwire.boxes.robots.wheels import dividing_level
from mindwire.cli.headless import run_headless
from mindwire.runtime import InputError, Job, Pipeline, RunError, Scenario, train
from mindwire.runtime.process.client import RuntimeProcess
from mindwire.runtime.process.jobs import encode_job
from mindwire.runtime.running.run import Run

FORWARD = np.full((1, 2), 0.4)


def driven(brick, **settings):
    graph = chain(box("robot_link", port=brick.port, **settings))
    return Pipeline(graph, rate=50, channels=["L", "R"], outputs=["eeg.signal"])


def rolling(brick):
    """Nothing but being told to could stop it, as its timeout is long."""
    return chain(box("formula", formula="0.4; 0.4"), box("robot_link", port=brick.port, timeout=5))


@pytest.mark.parametrize(
    ("protocol", "speeds", "going", "stopping"),
    [
        ("nxt_mailbox", (0.4, 0), "07 00 80 09 00 03 8D 80 00", "07 00 80 09 00 03 80 80 00"),
        ("nxt_mailbox_literal", (0, 0.4), "06 00 80 09 00 02 80 8D", "06 00 80 09 00 02 80 80"),
        ("nxt_motors", (0.4, 0), B_AT_40.hex(), BRAKE_ALL.hex()),
        (
            "ev3",
            (0.4, 0.4),
            "13 00 00 00 80 00 00 AF 00 06 81 28 00 82 F4 01 00 01 A6 00 06",
            "09 00 00 00 80 00 00 A3 00 0F 01",
        ),
    ],
)
def test_the_bytes_on_the_line(brick, protocol, speeds, going, stopping):
    def heard():
        uncounted = protocol == "ev3"
        return [each[:2] + b"\0\0" + each[4:] if uncounted else each for each in brick.telegrams]

    with driven(brick, protocol=protocol) as pipeline:
        brick.wait(lambda: bytes.fromhex(going) in heard(), lambda: pipeline.push([speeds]))
    brick.wait(lambda: heard()[-1] == bytes.fromhex(stopping))
    assert heard()[0] == bytes.fromhex(stopping)


def test_ev3_counts_its_commands_and_codes_small_and_negative_numbers():
    encode = Telegrams("ev3", (0, 3), 0)
    assert encode((0, 0))[2:4] == b"\1\0"
    operations = "AF 00 01 3B 00 82 F4 01 00 01 A6 00 01 A3 00 08 01"
    assert encode((-0.05, 0)) == bytes.fromhex(f"16 00 02 00 80 00 00 {operations}")


def test_a_missing_value_and_a_stalled_signal_stop_it(brick):
    with driven(brick) as pipeline:
        brick.wait(lambda: brick.moving, lambda: pipeline.push(FORWARD))
        brick.wait(lambda: not brick.moving, lambda: pipeline.push([[0.4, np.nan]]))
        brick.wait(lambda: brick.moving, lambda: pipeline.push(FORWARD))
        brick.wait(lambda: not brick.moving)


def test_an_error_stops_it(brick):
    with pytest.raises(RunError), Run(Job(rolling(brick))) as run:
        run.start()
        brick.wait(lambda: brick.moving, lambda: run.advance(1))
        run.plan.nodes["b0"].box.transform = None
        run.advance(1)
    brick.wait(lambda: not brick.moving)


@pytest.mark.parametrize("way", ["stop", "pause", "hang up", "SIGTERM", "SIGHUP"])
def test_every_way_out_of_a_run_stops_it(brick, way):
    process = RuntimeProcess()
    try:
        process.send("run", job=encode_job(Job(rolling(brick))))
        brick.wait(lambda: brick.moving)
        before = len(brick.telegrams)
        if way.startswith("SIG"):
            os.kill(process.pid, getattr(signal, way))
        else:
            process.close() if way == "hang up" else process.send(way)
        brick.wait(lambda: not brick.moving)
        # The timeout would have let some fifty more through.
        assert len(brick.telegrams) < before + 25
    finally:
        process.close()


def test_closing_the_terminal_of_a_headless_run_stops_it(brick):
    rolling(brick).save(Path("s.json"))
    with subprocess.Popen([sys.executable, "-m", "mindwire.cli", "run", "s.json"]) as process:
        try:
            brick.wait(lambda: brick.moving)
            process.send_signal(signal.SIGHUP)
            process.send_signal(signal.SIGHUP)
            assert process.wait(30) == 0
            brick.wait(lambda: not brick.moving)
        finally:
            process.kill()


def test_an_nxt_is_kept_awake(monkeypatch):
    encode, later = Telegrams("nxt_motors", (1, 2), 0), time.monotonic() + 60
    assert encode((0, 0)) == BRAKE_ALL
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert encode((0, 0)) == bytes.fromhex("02 00 80 0D") + BRAKE_ALL
    assert encode((0, 0)) == BRAKE_ALL


def test_a_link_that_drops_and_returns(brick):
    said = []
    with Run(Job(rolling(brick), report=said.append)) as run:
        run.start()
        brick.wait(lambda: brick.moving, lambda: run.advance(1))
        brick.unplug()
        brick.wait(lambda: said, lambda: run.advance(1))
        brick.telegrams.clear()
        brick.plug()
        brick.wait(lambda: brick.moving and len(said) > 1, lambda: run.advance(1))
    assert brick.telegrams[0] == BRAKE_ALL
    assert "dropped" in said[0].message and "is back" in said[1].message


def test_a_blocked_line_does_not_hold_the_engine(brick):
    said, steps = [], 0
    with Run(Job(rolling(brick), report=said.append)) as run:
        run.start()
        brick.clog()
        while not said:
            run.advance(1)
            steps += 1
            time.sleep(0.001)
        brick.unplug()
    assert steps > 20 and "Write timeout" in said[0].message
    assert "Stop it by hand" in said[-1].message


def test_an_absent_port_is_named():
    graph = Scenario.load("mu-robot").with_setting("robot", "port", "no-such-port")
    with pytest.raises(InputError, match="robot: the port no-such-port cannot be opened"):
        run_headless(Job(graph, duration=1))


def test_the_threshold_lies_between_the_classes():
    values = np.concatenate([np.linspace(1, 2, 50), np.linspace(3, 5, 200), np.linspace(1, 2.2, 9)])
    assert dividing_level(values, np.repeat([0, 1, 2], [50, 200, 9])) == pytest.approx(2.6)


def test_the_virtual_robot_drives_a_circle():
    # The right wheel alone: it turns left about the other, which is half its track away.
    speeds = np.tile([0, np.pi * 0.25 / 0.3 / 10], (1000, 1))
    x, y, heading = pushed(chain(box("virtual_robot")), speeds, 100).values.T
    np.testing.assert_allclose(np.hypot(x + 0.125, y), 0.125, rtol=1e-4)
    assert heading[-1] == pytest.approx(180)


@pytest.mark.slow
def test_the_simulated_subject_steers_the_virtual_robot_the_cued_way():
    graph = Scenario.load("mu-robot")
    streams = play(graph, 60_000, model=train(Job(graph)))
    cues, poses = streams["cues.events"], streams["virtual.signal"]
    start, end = (
        np.interp(cues.index + 250 * s, poses.index, poses.values[:, 2]) for s in (0.5, 4.5)
    )
    assert len(cues) > 35
    assert np.mean(((end - start) > 0) == (cues.label == "left")) > 0.85


def test_a_calibration_learns_the_thresholds_and_reports_no_fault():
    said = []
    job = Job(Scenario.load("mu-robot"), duration=130, report=said.append)
    assert run_headless(job, calibrate=True)["counts"] == {}
    assert [each.level for each in said] == ["info", "info"] and "now live" in said[1].message
