import io
import struct
import subprocess
import sys
import time
from pathlib import Path
from random import Random

import numpy as np
import pytest
from graphs import box, chain, play

from mindwire.runtime import Job, Model, Scenario, join
from mindwire.runtime.engine.packing import pack
from mindwire.runtime.process.channel import CLOSED, Channel, Mailbox
from mindwire.runtime.process.client import RuntimeProcess
from mindwire.runtime.process.jobs import encode_job
from mindwire.runtime.testing import assert_same


@pytest.fixture
def process():
    runtime = RuntimeProcess()
    yield runtime
    assert runtime.close(30) == 0


def until(process, *kinds):
    """The messages up to and including the first of one of these kinds."""
    messages = []
    while not messages or messages[-1]["kind"] not in kinds:
        messages.append(process.receive(60))
        assert messages[-1] is not None
        assert messages[-1]["kind"] in kinds or messages[-1]["kind"] not in ("failed", "closed")
    return messages


def stream(messages, name):
    return join(
        [
            m["streams"][name]
            for m in messages
            if name in m.get("streams", ()) and m["kind"] != "started"
        ]
    )


def test_streams_arrive_as_the_engine_made_them(process):
    graph = Scenario.load("multirate")
    job = encode_job(Job(graph, duration=2))
    process.send("run", job=job, speed=20, streams=["stage3.signal"])
    messages = until(process, "finished")
    assert messages[0]["streams"]["stage3.signal"].rate == 300
    np.testing.assert_array_equal(
        stream(messages, "stage3.signal").values, play(graph, 1200)["stage3.signal"].values
    )
    assert messages[-1]["summary"]["samples"] == 1200


def test_a_prepared_process_is_given_once_and_runs():
    RuntimeProcess.prepare()
    first, second = RuntimeProcess.ready(), RuntimeProcess.ready()
    first.send("run", job=encode_job(Job(Scenario.load("multirate"), duration=0.1)))
    assert until(first, "finished")[-1]["summary"]["samples"] == 60
    assert first.pid != second.pid and first.close(30) == second.close(30) == 0


def test_stepping_and_a_live_change_that_is_logged_with_its_index(process):
    graph = chain(box("multiplier", factors=[1]))
    streams = ["eeg.signal", "out.signal"]
    process.send("run", job=encode_job(Job(graph)), paused=True, streams=streams)
    process.send("step")
    process.send("set", box="out", setting="factors", value=[3])
    process.send("set", box="out", setting="rate", value=5)
    process.send("no such command")
    process.send("step")
    process.send("stop")
    messages = until(process, "finished")
    ratio = stream(messages, "out.signal").values / stream(messages, "eeg.signal").values
    np.testing.assert_allclose(ratio[:, 0], [1] * 25 + [3] * 25)
    text = Path(messages[-1]["summary"]["log"]).read_text(encoding="utf-8")
    assert "[25] info: out.factors: set to [3] from sample 26." in text
    assert text.count("Refused") == 2
    assert "in  signal from eeg.signal: 8 ch · 250 Hz (CHAN1, CHAN2" in text


def test_it_outlives_a_failure_and_a_cancellation_then_trains(process):
    process.send("run", job=encode_job(Job(chain(box("nothing")))))
    assert until(process, "failed")[-1]["box"] == "out"
    demo = Scenario.load("motor-imagery")
    process.send("train", job=encode_job(Job(demo, duration=100_000)))
    until(process, "progress")
    process.send("stop")
    assert until(process, "finished")[-1]["cancelled"]
    process.send("train", job=encode_job(Job(demo, duration=90)))
    assert Model.from_bytes(until(process, "trained")[-1]["model"]).score["accuracy"] > 0.7


def test_the_process_loads_no_qt():
    code = (
        "import sys, mindwire.runtime.process.server, mindwire.cli;"
        "from mindwire.runtime import Scenario, check;"
        "check(Scenario.load('motor-imagery'));"
        "print(*{'PySide6', 'scipy', 'sklearn', 'numba', 'mne'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_slow_reader_loses_frames_and_nothing_else():
    mailbox = Mailbox()
    for number in range(1000):
        mailbox.put({"kind": "data", "number": number})
        if number % 100 == 0:
            mailbox.put({"kind": "log"})
        mailbox.put({"kind": "events"})
    messages = list(iter(lambda: mailbox.get(0), None))
    assert sum(message["kind"] == "log" for message in messages) == 10
    assert sum(message["kind"] == "events" for message in messages) == 600
    assert [each["number"] for each in messages if "number" in each] == list(range(910, 1000))


def test_a_stalled_window_loses_signal_but_no_event(process):
    graph, names = Scenario.load("alpha-feedback"), ["eeg.signal", "protocol.events"]
    blocks = [{"name": name, "duration": 1} for name in "ab"]
    graph = graph.with_setting("protocol", "blocks", blocks).with_setting("protocol", "repeats", 5)
    graph = graph.only(["eeg", "protocol"]).but(controls=(), windows=())
    job = Job(graph, duration=10, out=Path.cwd())
    process.send("run", job=encode_job(job), speed=2, streams=names)
    while not any("ended" in log.read_text(encoding="utf-8") for log in Path().glob("*.log")):
        time.sleep(0.1)
    messages, whole = until(process, "finished"), play(graph, 2500)
    assert list(whole[names[1]].label) == list("abbbbb")
    assert_same({names[1]: whole[names[1]]}, {names[1]: stream(messages, names[1])})
    assert stream(messages, names[0]).index[-1] == 2500


JUNK = [None, -1, 1e300, float("nan"), "", "out", b"\xff", [], [[]], {}, {"a": []}, True]


def test_junk_leaves_the_process_and_its_run_alive(process):
    random = Random(0)

    def send_junk(*kinds):
        for kind in random.choices(kinds, k=300):
            fields = "job", "speed", "streams", "box", "setting", "value", "label", "time"
            process.send(kind, **{name: random.choice(JUNK) for name in random.sample(fields, 7)})

    send_junk("run", "train", "compare", "set", "stop", "?")
    graph = chain(box("keyboard_markers"))
    process.send("run", job=encode_job(Job(graph, duration=1e6)))
    while process.receive(60)["kind"] != "started":
        pass
    send_junk("speed", "subscribe", "set", "mark", "pause", "step", "resume", "train_now", "run")
    process.send("step")
    process.send("stop")
    assert until(process, "finished")[-1]["summary"]["samples"] > 0


@pytest.mark.skipif(sys.platform != "linux", reason="it looks in /proc")
def test_no_other_program_can_reach_the_channel(process):
    process.send("run", job=encode_job(Job(chain(box("merge")))))
    until(process, "started")
    own = [path for path in Path(f"/proc/{process.pid}/fd").iterdir() if path.is_socket()]
    assert len(own) >= 2
    for path in own:
        with pytest.raises(OSError, match="No such device"):
            path.open("wb")
    inodes = {str(path.stat().st_ino) for path in own}
    rows = [line.split() for line in Path("/proc/net/unix").read_text().splitlines()]
    assert [len(row) for row in rows if row[6] in inodes] == [7] * len(inodes), "one has an address"


def test_malformed_messages_do_not_break_the_channel():
    bodies = [b"\xc1", pack([1]), b"\xd4\x63\x00", pack({"kind": "stop"})]
    pipe = io.BytesIO(b"".join(struct.pack("<I", len(body)) + body for body in bodies) + b"\x01")
    channel = Channel(pipe, io.BytesIO())
    assert [channel.receive(10)["kind"] for _ in bodies] == ["malformed"] * 3 + ["stop"]
    assert channel.receive(10) is CLOSED
    channel.close()
