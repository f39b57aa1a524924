"""Emotiv's headsets through Cortex, the service of the Emotiv Launcher."""

import itertools
import json
import math
import ssl
from collections import deque
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

import numpy as np

from ...runtime import (
    Description,
    Driver,
    Feed,
    InputError,
    SettingError,
    setting,
)
from ...runtime.toolkit import cause, listing, now
from ..formats.channels.channel import Channel
from .cortex_credentials import load_credentials
from .device_source import ChannelMap, DeviceSource
from .emotiv import rate_from_counter

_LOCAL = ("localhost", "127.0.0.1", "::1")
_HEADSET_AWAY, _QUOTA_USED = -32004, -32019
_ENDINGS = {
    0: "Cortex stopped the streams.",
    1: "Cortex closed the session.",
    3: "the user logged out of the Emotiv Launcher.",
    103: "the headset is off or out of range.",
}
_BEST_CONTACT = 4


class CortexSource(DeviceSource):
    """An Emotiv headset, through the Cortex service of the Emotiv Launcher.

    Raw EEG needs Emotiv's paid licence, and the client id and secret of a Cortex app. Those are
    kept with your own files, or in `CORTEX_CLIENT_ID` and `CORTEX_CLIENT_SECRET`, and never in the
    scenario. They are sent only to this computer. Values keep their offset of about 4,200 µV.
    """

    title = "Emotiv by Cortex"

    class Settings(DeviceSource.Settings):
        headset: str = setting("", "The headset's id; by default the only one.", key=True)
        url: str = setting("wss://localhost:6868", "Where Cortex listens, on this computer.")
        certificate: str | None = setting(
            None, "Emotiv's root certificate, to verify Cortex by.", editor="recording"
        )
        rate: Literal[128, 256] | None = setting(
            None, "By default what the counter shows.", unit="Hz"
        )

    settings: Settings

    def setup(self) -> tuple[Any, ...]:
        try:
            address = urlsplit(self.settings.url)
        except ValueError:
            address = urlsplit("")
        if (
            address.scheme not in ("ws", "wss")
            or address.hostname not in _LOCAL
            or "@" in address.netloc
        ):
            raise SettingError("url", "must be on this computer, as wss://localhost:6868 is.")
        return super().setup()

    def driver(self) -> Driver:
        certificate = self.settings.certificate
        return _Session(self.settings, self.context.folder / certificate if certificate else None)


class _Refused(InputError):
    def __init__(self, method: str, error: dict[str, Any]) -> None:
        super().__init__(f"Cortex refused {method}: {error.get('message')} ({error.get('code')})")
        self.code = error.get("code")


class _Session(Driver):
    def __init__(self, settings: CortexSource.Settings, certificate: Path | None) -> None:
        self._settings, self._certificate = settings, certificate
        self._socket: Any = None
        self._closing = ExitStack()
        self._session: dict[str, str] = {}
        self._numbers = itertools.count(1)
        self._scanned = -math.inf

    def connect(self) -> Description:
        credentials = load_credentials()
        self._samples: deque[dict[str, Any]] = deque()
        self._open()
        if not self._call("requestAccess", **credentials)["accessGranted"]:
            raise ConnectionError(
                "access is not granted yet. Approve the app in the Emotiv Launcher."
            )
        headset = self._connected_headset()
        try:
            self._start_session(headset, credentials)
        except _Refused as refusal:
            if refusal.code != _QUOTA_USED:
                raise
            self._start_session(headset, {**credentials, "debit": 1})
        result = self._call("subscribe", streams=["eeg", "dev"], **self._session)
        for failure in (each for each in result["failure"] if each["streamName"] == "eeg"):
            raise InputError(f"{_Refused('raw EEG', failure)}. It needs a licence that covers it.")
        self._columns = {each["streamName"]: each["cols"] for each in result["success"]}
        names = self._columns["eeg"]
        # Each cell of MARKERS is a list of objects.
        self._numeric = [at for at, name in enumerate(names) if name != "MARKERS"]
        self._counter = names.index("COUNTER")
        rate = self._rate()
        self._cycle = int(rate)
        self._channels = ChannelMap(
            [Channel(names[at]) for at in self._numeric], self._settings, rate
        )
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        timeout = 0 if self._samples else 0.1
        while len(self._samples) < 1024 and self._receive(timeout) is not None:
            timeout = 0
        messages, self._samples = self._samples, deque()
        if rows := [message["eeg"] for message in messages if "eeg" in message]:
            self._take_eeg(feed, rows)
        for message in (each for each in messages if "dev" in each):
            for names, levels in zip(self._columns["dev"], message["dev"], strict=False):
                if isinstance(names, list):
                    shares = (level / _BEST_CONTACT for level in levels)
                    self._channels.report_contacts(feed, dict(zip(names, shares, strict=False)))

    def disconnect(self) -> None:
        session, self._session = self._session, {}
        if self._socket:
            with suppress(Exception):
                if session:
                    self._call("updateSession", status="close", **session)
            self._closing.close()
        self._socket = None

    def _take_eeg(self, feed: Feed, rows: list[list[Any]]) -> None:
        columns = {name: at for at, name in enumerate(self._columns["eeg"])}
        numbers = np.array([[row[at] for at in self._numeric] for row in rows], float)
        counters = np.array([row[self._counter] for row in rows])
        feed.intake.add_counted(self._channels.values(numbers), counters, self._cycle)
        passed = np.cumsum(np.append(0, (np.diff(counters) - 1) % self._cycle + 1))
        places = (passed - passed[-1] - 1).astype(np.int64)
        self._channels.mark_triggers(feed, numbers, places)
        for place, row in zip(places.tolist(), rows, strict=True):
            if "INTERPOLATED" in columns and row[columns["INTERPOLATED"]]:
                feed.intake.counts["samples that Cortex made up"] += 1
            for marker in row[columns["MARKERS"]] if "MARKERS" in columns else ():
                feed.mark_row(place, str(marker.get("value", marker.get("label"))))

    def _open(self) -> None:
        from websockets.exceptions import WebSocketException
        from websockets.sync.client import connect

        url, security = self._settings.url, None
        try:
            if url.startswith("wss"):
                # Emotiv's root is private. Without it, a local connection is taken on trust.
                security = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
                security.check_hostname = False
                if self._certificate:
                    security.load_verify_locations(self._certificate)
                else:
                    security.verify_mode = ssl.CERT_NONE
        except OSError as error:
            raise InputError(f"{self._certificate}: is not a certificate: {cause(error)}") from None
        try:
            opening = connect(url, ssl=security, proxy=None, open_timeout=3, close_timeout=1)
            self._socket = self._closing.enter_context(opening)
        except ssl.SSLCertVerificationError:
            raise InputError("Cortex's certificate is not signed by the one given.") from None
        except (OSError, WebSocketException):
            raise ConnectionError(
                f"nothing answers at {url}. Start the Emotiv Launcher, and log in."
            ) from None

    def _connected_headset(self) -> str:
        wanted, found = self._settings.headset, self._call("queryHeadsets")
        fitting = [
            each for each in found if not wanted or each["id"].casefold() == wanted.casefold()
        ]
        fitting = [each for each in fitting if each["status"] == "connected"] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"there are several headsets: {listing(e['id'] for e in fitting)}. Choose one."
            )
        if not fitting:
            if now() - self._scanned > 20 and not any(e["status"] == "connected" for e in found):
                self._scanned = now()
                self._call("controlDevice", command="refresh")
            others = listing(each["id"] for each in found)
            raise ConnectionError(f"Cortex finds no such headset. Switch it on. Found: {others}.")
        headset = fitting[0]
        if headset["status"] == "discovered":
            self._call("controlDevice", command="connect", headset=headset["id"])
        if headset["status"] != "connected":
            raise ConnectionError(f"{headset['id']} is still connecting.")
        return str(headset["id"])

    def _start_session(self, headset: str, credentials: dict[str, Any]) -> None:
        token = self._call("authorize", **credentials)["cortexToken"]
        session = self._call("createSession", cortexToken=token, headset=headset, status="active")
        self._session = {"cortexToken": token, "session": session["id"]}

    def _rate(self) -> Fraction:
        deadline, rate = now() + 4, Fraction(self._settings.rate or 0) or None
        while rate is None:
            if now() > deadline:
                raise ConnectionError("Cortex sends no EEG.")
            self._receive(0.1)
            rate = rate_from_counter(
                [each["eeg"][self._counter] for each in self._samples if "eeg" in each]
            )
        return rate

    def _call(self, method: str, **params: Any) -> Any:
        number, deadline = next(self._numbers), now() + (1 if method == "updateSession" else 10)
        self._socket.send(
            json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": params})
        )
        while now() < deadline:
            message = self._receive(0.1) or {}
            if message.get("id") == number and "error" in message:
                refusal = _Refused(method, message["error"])
                raise ConnectionError(str(refusal)) if refusal.code == _HEADSET_AWAY else refusal
            if message.get("id") == number:
                return message["result"]
        raise ConnectionError(f"Cortex does not answer {method}.")

    def _receive(self, timeout: float) -> dict[str, Any] | None:
        from websockets.exceptions import ConnectionClosed

        try:
            message: dict[str, Any] = json.loads(self._socket.recv(timeout))
        except TimeoutError:
            return None
        except ConnectionClosed:
            raise ConnectionError("Cortex closed the connection.") from None
        if "sid" in message:
            self._samples.append(message)
        elif self._session and (ending := _ENDINGS.get(message.get("warning", {}).get("code"))):
            raise ConnectionError(ending)
        return message
