"""Stand-ins for CyKit and Cortex on loopback, written from descriptions of their protocols."""

import json
import math
import random
import socket
import struct
import time
from contextlib import suppress
from threading import Event, Thread

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

USUAL = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
WIRE = ["F3", "FC5", "AF3", "F7", "T7", "P7", "O1", "O2", "P8", "T8", "F8", "AF4", "FC6", "F4"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Threaded:
    """A mock whose `_serve` runs in a thread within a `with` block, until `_closing` is set."""

    def __enter__(self):
        self._closing, self._thread = Event(), Thread(target=self._serve)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()


class MockCyKit(Threaded):
    """Plays `samples`, leaving out the rows in `lost`, in packets cut at random.

    At row `drop_at` it hangs up, and the rows of the next `away` seconds are never sent.
    """

    model = 6

    def __init__(self, samples, layout, rate=128, lost=(), drop_at=None, away=1.0, speed=8):
        self.samples, self.layout, self.rate, self.lost = samples, layout, rate, set(lost)
        self.drop_at, self.away, self.speed = drop_at, away, speed
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.settimeout(0.1)
        self.port = self._server.getsockname()[1]

    def __exit__(self, *_):
        super().__exit__()
        self._server.close()

    def message(self, row):
        values = [self.samples[row % len(self.samples)][USUAL.index(name)] for name in WIRE]
        counter = (row + 40) % self.rate
        sensor = counter % (self.rate // 2)
        contact = {"O1": 20, "F4": 200}.get(WIRE[sensor], 500) if sensor < 14 else 0
        texts, tail = [f"{value:.8f}" for value in values], [contact % 256, contact // 256]
        if self.layout in ("float32", "int16"):
            whole = self.layout == "int16"
            return struct.pack(">14h" if whole else ">14f", *map(int if whole else float, values))
        if self.layout == "float32 whole":
            return struct.pack(">18f", counter, 16, *values, *tail)
        pairs = [divmod(round(value / 0.128205128205129), 256)[::-1] for value in values]
        fields = {
            "default": [counter, 16, *texts, *tail],
            "nobattery": [counter, 16, *texts],
            "nocounter": [*texts, *tail],
            "bare": texts,
            "format-1": [counter, 16, *(byte for pair in pairs for byte in pair), *tail],
            "epoc": [row % 129 if row % 129 < 128 else 242, *(round(v / 0.51282) for v in values)],
        }[self.layout]
        motion = ",".join(["7", "32", *["1"] * 30]) + "\r\n" if row % 50 == 9 else ""
        return (motion + ",".join(map(str, fields)) + "\r\n").encode()

    def _serve(self):
        row, began = 0, None
        while not self._closing.is_set():
            with suppress(OSError), self._server.accept()[0] as client:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if "32" not in self.layout and "16" not in self.layout:
                    client.recv(2)  # In text mode the client speaks first.
                client.sendall(b"CyKITv2:::Connected\r\nCyKITv2:::Info:::delimiter:::44\r\n")
                client.sendall(b"CyKITv2:::Info:::keymodel:::%d\r\n" % self.model)
                if began:
                    row = int((time.perf_counter() - began) * self.rate * self.speed)
                began = began or time.perf_counter()
                self._play(client, row, began)
                client.sendall(b"CyKITv2:::noData\r\n")
                client.close()
                self.drop_at = None
                self._closing.wait(self.away)

    def _play(self, client, row, began):
        chance, pending = random.Random(0), b""
        while row != self.drop_at and not self._closing.is_set():
            time.sleep(max(0, began + row / self.rate / self.speed - time.perf_counter()))
            pending += b"" if row in self.lost else self.message(row)
            row += 1
            cut = chance.randrange(len(pending) + 1) if row != self.drop_at else len(pending)
            client.sendall(pending[:cut])
            pending = pending[cut:]


class MockCortex:
    """`calls` has the methods that were asked for. The headset starts out discovered.

    With `scan_seconds`, it is found only so long after a scan began. `stated` is its settings.
    """

    scan_seconds, stated, hardware_marker, _found_at = 0, None, None, math.inf

    def __init__(self, samples, lost=(), licensed=True, drop_at=None, speed=8):
        self.samples, self.lost, self.licensed = samples, set(lost), licensed
        self.drop_at, self.speed = drop_at, speed
        self.calls, self.status, self._granted, self._began = [], "discovered", False, None
        self._server = serve(self._talk, "127.0.0.1", 0)
        self.url = f"ws://127.0.0.1:{self._server.socket.getsockname()[1]}"

    def __enter__(self):
        Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()

    def _talk(self, client):
        with suppress(ConnectionClosed):
            for text in client:
                request = json.loads(text)
                self.calls.append(request["method"])
                reply = {"jsonrpc": "2.0", "id": request["id"]}
                client.send(json.dumps(reply | self._answer(request["method"], request["params"])))
                if request["method"] == "subscribe" and self.licensed:
                    Thread(target=self._play, args=[client], daemon=True).start()

    def _answer(self, method, params):
        if params.get("clientSecret", "s3cret") != "s3cret":
            return {"error": {"code": -32021, "message": "Invalid client credentials."}}
        if params.get("cortexToken", "token") != "token" or params.get("session", "s1") != "s1":
            return {"error": {"code": -32602, "message": "Invalid parameters."}}
        if method == "requestAccess":  # The user approves the app after the first request.
            granted, self._granted = self._granted, True
            return {"result": {"accessGranted": granted, "message": ""}}
        if params.get("command") == "connect":
            self.status = "connected"
        if params.get("command") == "refresh":
            self._found_at = time.perf_counter() + self.scan_seconds
        found = not self.scan_seconds or time.perf_counter() > self._found_at
        headset = {"id": "EPOCPLUS-1", "status": self.status, "settings": self.stated}
        mot = {"streamName": "mot", "cols": ["COUNTER_MEMS", "INTERPOLATED_MEMS", "GYROX", "ACCX"]}
        columns = ["COUNTER", "INTERPOLATED", *USUAL, "RAW_CQ", "MARKER_HARDWARE", "MARKERS"]
        eeg = {"streamName": "eeg", "cols": columns, "sid": "s1"}
        dev = {
            "streamName": "dev",
            "cols": ["Battery", "Signal", [*USUAL, "OVERALL"], "BatteryPercent"],
        }
        refusal = {"streamName": "eeg", "code": -32016, "message": "The stream is unavailable."}
        results = {
            "authorize": {"cortexToken": "token"},
            "queryHeadsets": [headset] if found else [],
            "createSession": {"id": "s1"},
            "subscribe": {
                "success": [eeg] * self.licensed + [dev, mot],
                "failure": [refusal] * (not self.licensed),
            },
        }
        return {"result": results.get(method, {})}

    def _play(self, client):
        row = int((time.perf_counter() - self._began) * 128 * self.speed) if self._began else 0
        self._began = self._began or time.perf_counter()
        with suppress(ConnectionClosed):
            while row != self.drop_at:
                time.sleep(max(0, self._began + row / 128 / self.speed - time.perf_counter()))
                markers = [{"value": 7, "label": "cue"}] * (row == 200)
                eeg = [row % 128, 0, *self.samples[row % len(self.samples)], 500, 0, markers]
                eeg[-2] = int(row == self.hardware_marker)
                if row % 2 == 0:
                    client.send(json.dumps({"mot": [row // 2 % 64, 0, row, None], "sid": "s1"}))
                if row == 100:
                    for code, key in (103, "headsetId"), (0, "sessionId"):
                        other = {"code": code, "message": {key: "another"}}
                        client.send(json.dumps({"warning": other}))
                if row not in self.lost:
                    text = json.dumps({"eeg": eeg, "sid": "s1", "time": time.time()})
                    client.send([text[:40], text[40:]])
                if row % 64 == 0:
                    client.send(json.dumps({"dev": [4, 1.0, [4] * 13 + [0, 90], 80], "sid": "s1"}))
                row += 1
            self.drop_at, self.status = None, "discovered"
            client.send(
                json.dumps({"warning": {"code": 103, "message": {"headsetId": "EPOCPLUS-1"}}})
            )
