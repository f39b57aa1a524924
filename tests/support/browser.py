"""A headless Chromium that can reach only loopback, driven by its DevTools protocol."""

import base64
import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress

import pytest
from receivers import wait
from websockets.sync.client import connect

FLAGS = [
    "--headless",
    "--no-sandbox",  # Chromium does not start as root with it.
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-extensions",
    "--disable-breakpad",
    "--disable-features=MediaRouter,OptimizationHints",
    "--no-proxy-server",
    "--host-resolver-rules=MAP rebound.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--remote-debugging-port=0",
    "--window-size=1000,700",
]


class Tab:
    """`requested` has the address of everything that its pages have asked for."""

    def __init__(self, link):
        self._link, self._calls, self._session, self.requested = link, 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        self.call("Network.enable")

    def call(self, method, **params):
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": params, **self._session}
        self._link.send(json.dumps(request))
        while (answer := json.loads(self._link.recv(60))).get("id") != self._calls:
            if answer.get("method") in ("Network.requestWillBeSent", "Network.webSocketCreated"):
                self.requested.append(answer["params"].get("request", answer["params"])["url"])
        return answer.get("result", {})

    def open(self, url):
        self.call("Page.navigate", url=url)
        wait(lambda: self.value(f"location.href == '{url}' && document.readyState == 'complete'"))

    def value(self, expression):
        answer = self.call(
            "Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True
        )
        return answer.get("result", {}).get("value")

    def text(self, element):
        return self.value(f"document.getElementById('{element}').textContent") or ""

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])


@contextmanager
def chromium(profile):
    if not shutil.which("chromium"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium")
    command = ["chromium", *FLAGS, f"--user-data-dir={profile}", "about:blank"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        try:
            announced = profile / "DevToolsActivePort"
            wait(lambda: announced.exists() and len(announced.read_text().split()) == 2)
            port, path = announced.read_text().split()
            address = f"ws://127.0.0.1:{port}{path}"
            with connect(address, proxy=None, max_size=None, max_queue=None) as link:
                yield Tab(link)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
