import json
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Thread

import numpy as np
import pytest
from commands import mindwire
from graphs import box, pushed, scenario
from mocks import free_port
from receivers import documented, fed_noise, has_said, running, wait
from simulated import imagery_edf
from websockets.sync.client import connect

from mindwire.boxes.outputs import connections
from mindwire.boxes.outputs.json_outputs import MISSED
from mindwire.runtime import InputError, Job, check

KINDS = ["udp_output", "tcp_output", "websocket_output"]
UPGRADE = (
    "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
)


def call(port, request=""):
    link = socket.create_connection(("127.0.0.1", port), 30)
    link.sendall(request.encode())
    return link


def upgrading(*headers):
    return "GET / HTTP/1.1\r\n" + "".join(f"{each}\r\n" for each in headers) + UPGRADE + "\r\n"


def receivers(run):
    return run.results()["out"]["receivers"]


def test_messages_are_strict_json_with_index_and_time(receiver):
    out = box("udp_output", port=receiver.getsockname()[1])
    graph = scenario("eeg > out", "eeg.events > out.events", eeg=box("noise"), out=out)
    samples, label = [[0.1, np.nan], [1e300, -2]], 'лево\n"'
    pushed(graph, samples, 4, "eeg.signal", channels=["a", "б"], markers=[(2, label)])
    got = [json.loads(receiver.recv(999), parse_constant=pytest.fail) for _ in range(3)]
    assert [each.pop("version") for each in got] == [1, 1, 1]
    assert [each.pop("number") for each in got] == [1, 2, 3]
    assert [each for each in got if each["type"] == "signal"] == [
        {"type": "signal", "index": 1, "time": 0.25, "values": {"a": 0.1, "б": None}},
        {"type": "signal", "index": 2, "time": 0.5, "values": {"a": 1e300, "б": -2}},
    ]
    assert {
        "type": "event",
        "index": 2,
        "time": 0.5,
        "label": label,
        "duration": 0,
        "value": None,
    } in got


@pytest.mark.parametrize("kind", KINDS)
def test_the_manual_s_receivers(kind):
    port, number = free_port(), KINDS.index(kind)
    code = documented("python")[number]
    assert str(8763 + number) in code
    Path("receiver.py").write_text(code.replace(str(8763 + number), str(port)))
    printed = Path("printed.txt")
    with ExitStack() as stack:
        run = stack.enter_context(running(fed_noise(kind, port=port)))
        command, sink = (
            [sys.executable, "-u", "receiver.py"],
            stack.enter_context(printed.open("w")),
        )
        process = stack.enter_context(subprocess.Popen(command, stdout=sink))
        stack.callback(process.kill)
        wait(lambda: printed.read_text().count("\n") > 2, lambda: run.advance(1))
        first, second = (line.split(" ", 1) for line in printed.read_text().splitlines()[:2])
        assert float(second[0]) - float(first[0]) == pytest.approx(0.01)
        assert first[1].startswith("{'CHAN1': ")
        if kind != "udp_output":
            run.engine.stop()
            assert process.wait(30) == 0 and not run.counts()


@pytest.mark.parametrize("kind", ["tcp_output", "websocket_output"])
def test_a_stalled_receiver_holds_up_neither_the_run_nor_another(kind, monkeypatch):
    monkeypatch.setattr(connections, "_STALL_SECONDS", 2)
    port, got = free_port(), []
    request = upgrading("Host: localhost") if kind == "websocket_output" else ""

    def read():
        if request:
            link = lines = connect(f"ws://127.0.0.1:{port}", proxy=None).__enter__()
        else:
            lines = (link := call(port)).makefile()
        with link:
            got.extend(json.loads(line)["number"] for line in lines)

    with running(fed_noise(kind, 200, port=port)) as run, call(port, request):
        (reader := Thread(target=read)).start()
        wait(lambda: receivers(run) == 2)
        wait(lambda: has_said(run, "stopped reading"), lambda: run.advance(1))
        assert run.counts()["out"][MISSED] and has_said(run, MISSED)
    reader.join()
    assert got == list(range(1, run.engine.position + 1))


def test_receivers_come_and_go_with_no_warning():
    port = free_port()
    with running(fed_noise("websocket_output", port=port)) as run:
        for number in (1, 2, 3):
            with connect(f"ws://127.0.0.1:{port}", proxy=None) as link:
                assert link.ping().wait(30)
                link.send("ignored")
                run.advance(1)
                assert json.loads(link.recv(30))["number"] == number
    assert receivers(run) == 3 and not run.counts() and len(run.said) == 1


def test_tcp_calls_again_and_counts_what_was_missed():
    port = free_port()
    with running(fed_noise("tcp_output", role="connect", port=port)) as run:
        for drops in (1, 2):
            wait(
                lambda n=drops: run.counts().get("out", {}).get("drops of the link") == n,
                lambda: run.advance(1),
            )
            wait(lambda: run.counts()["out"].get(MISSED), lambda: run.advance(1))
            with socket.create_server(("127.0.0.1", port)) as server, server.accept()[0] as link:
                run.advance(1)
                assert json.loads(link.makefile().readline())["number"] > 1
    assert has_said(run, "cannot be reached") and has_said(run, "is back")


def test_udp_counts_what_nobody_took_and_loses_nothing_once_somebody_does(receiver):
    address = receiver.getsockname()
    receiver.close()
    with running(fed_noise("udp_output", port=address[1])) as run:
        run.advance(10)
        with socket.socket(type=socket.SOCK_DGRAM) as back:
            back.bind(address)
            back.settimeout(10)
            run.advance(1)
            assert json.loads(back.recv(999))["number"] == 11
    assert run.counts() == {"out": {MISSED: 10}}


def test_who_may_open_a_websocket():
    port, own = free_port(), "Host: 127.0.0.1:1"
    answers = {
        (own,): 101,
        (own, "Origin: http://127.0.0.1:1"): 101,
        ("Host: LOCALHOST:1", "Origin: http://localhost:1"): 101,
        ("Host: [::1]:1",): 101,
        (own, "Origin: https://mine.test"): 101,
        (own, "Origin: https://mine.test.other.test"): 403,
        (own, "Origin: http://127.0.0.1:2"): 403,
        (own, "Origin: null"): 403,
        (own, "Origin: "): 403,
        (own, "Origin: http://127.0.0.1:1", "Origin: null"): 403,
        ("Host: other.test:1", "Origin: http://other.test:1"): 403,
        ("Host: 127.0.0.1.other.test",): 403,
        ("Host: other.test@127.0.0.1",): 403,
        ("Host: [",): 403,
        (own, "Host: other.test"): 403,
        (): 403,
    }
    with running(fed_noise("websocket_output", port=port, origin="https://mine.test/")):
        call(port, "no request at all\r\n\r\n").close()
        for headers, status in answers.items():
            with call(port, upgrading(*headers)) as link:
                assert int(link.recv(99).split()[1]) == status, headers


def test_tcp_gives_a_browser_nothing():
    port = free_port()
    with running(fed_noise("tcp_output", port=port)) as run:
        with call(port, "GET / HTTP/1.1\r\nHost: other.test\r\n\r\n") as link:
            wait(lambda: has_said(run, "browser was refused"), lambda: run.advance(1))
            with suppress(ConnectionResetError):
                assert link.recv(99) == b""
        assert receivers(run) == 0 and not run.counts()


@pytest.mark.parametrize("kind", KINDS[1:])
def test_it_listens_on_loopback_and_names_a_port_that_is_taken(kind):
    graph = fed_noise(kind, port=free_port())
    with running(graph) as run:
        assert run.plan.nodes["out"].box._server._listener.getsockname()[0] == "127.0.0.1"
        with pytest.raises(InputError, match="cannot listen on port"), running(graph):
            pass


@pytest.mark.parametrize("kind", [*KINDS, "serial_output"])
def test_it_needs_approval_and_is_off_in_a_replay(kind):
    graph = fed_noise(kind, port="absent" if kind == "serial_output" else free_port())
    Path("foreign.json").write_text(graph.to_json())
    assert "sends to a device or the network" in mindwire("run", "foreign.json", status=2).output
    imagery_edf(Path("run.edf"), trials=2)
    assert Job(graph, inputs=[Path("run.edf")]).plan().nodes["out"].off


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [
        *(
            ("websocket_output", {"origin": each}, "no path")
            for each in ("null", "*", "file://", "http://a/b")
        ),
        ("websocket_output", {"page": "game"}, "left and right"),
        ("udp_output", {"channels": 3000}, "do not fit"),
    ],
)
def test_wrong_settings_are_named(kind, settings, words):
    assert any(words in each.message for each in check(fed_noise(kind, **settings)))
