"""Emotiv's headsets through Cortex, the service of the Emotiv Launcher."""

import itertools
import json
import ssl
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

import numpy as np

from ...runtime import (
    Description,
    Driver,
    EventsSpec,
    Feed,
    InputError,
    SettingError,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import cause, listing, now
from ..formats.channels.channel import Channel, Role
from .cortex_credentials import load_credentials
from .device_source import ChannelMap, DeviceSource, side_channel
from .emotiv import rate_from_counter
from .slow_sensor import SlowSensor

_LOCAL = ("localhost", "127.0.0.1", "::1")
_HEADSET_AWAY, _QUOTA_USED = -32004, -32019
_ENDINGS = {
    0: "Cortex stopped the streams.",
    1: "Cortex closed the session.",
    3: "the user logged out of the Emotiv Launcher.",
    103: "the headset is off or out of range.",
}
_BEST_CONTACT = 4
_SCAN_FINISHED, _CONNECTING_TIMED_OUT = 142, 102
# Cortex scans for about 20 s.
_SCAN_SECONDS, _CONNECTING_SECONDS = 22, 15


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
        rate: Literal[128, 256] | None = setting(None, "By default what Cortex states.", unit="Hz")

    settings: Settings

    def setup(self) -> tuple[SignalSpec | EventsSpec | None, ...]:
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
        self._headset = settings.headset
        self._warnings: set[int] = set()

    def connect(self) -> Description:
        credentials = load_credentials()
        self._samples: deque[dict[str, Any]] = deque()
        self._open()
        if not self._call("requestAccess", **credentials)["accessGranted"]:
            raise ConnectionError(
                "access is not granted yet. Approve the app in the Emotiv Launcher."
            )
        headset = self._connected_headset()
        # After a break, another person's headset must not take this one's place.
        self._headset, stated = str(headset["id"]), headset.get("settings") or {}
        try:
            self._start_session(credentials)
        except _Refused as refusal:
            if refusal.code != _QUOTA_USED:
                raise
            self._start_session({**credentials, "debit": 1})
        result = self._call("subscribe", streams=["eeg", "dev", "mot"], **self._session)
        for failure in (each for each in result["failure"] if each["streamName"] == "eeg"):
            raise InputError(f"{_Refused('raw EEG', failure)}. It needs a licence that covers it.")
        self._columns = {each["streamName"]: each["cols"] for each in result["success"]}
        names = self._columns["eeg"]
        # Each cell of MARKERS is a list of objects.
        self._numeric = [at for at, name in enumerate(names) if name != "MARKERS"]
        self._counter = names.index("COUNTER")
        rate = self._rate(stated.get("eegRate"))
        self._cycle = int(rate)
        # A motion rate of 0 means that the sensors are switched off.
        motion_rate = stated.get("memsRate", self._cycle)
        motion = self._columns.get("mot", []) if motion_rate else []
        self._motion_columns = [at for at, name in enumerate(motion) if not name.endswith("_MEMS")]
        self._motion = SlowSensor(len(self._motion_columns), motion_rate or 1, self._cycle)
        channels = [Channel(names[at]) for at in self._numeric]
        channels += [side_channel(motion[at], Role.MOTION) for at in self._motion_columns]
        self._channels = ChannelMap(channels, self._settings, rate)
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        timeout = 0 if self._samples else 0.1
        while len(self._samples) < 1024 and self._receive(timeout) is not None:
            timeout = 0
        messages, self._samples = self._samples, deque()
        readings = (message["mot"] for message in messages if "mot" in message)
        self._motion.add([reading[at] for at in self._motion_columns] for reading in readings)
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
        numbers = np.hstack([numbers, self._motion.take(len(rows))])
        counters = np.array([row[self._counter] for row in rows])
        places = feed.intake.add_counted(self._channels.values(numbers), counters, self._cycle)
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

    def _connected_headset(self) -> dict[str, Any]:
        """Find the headset and have Cortex connect to it, waiting for as long as those take."""
        headset, others = self._query()
        # Emotiv advises against a scan while any headset is connected.
        if not headset and not any(each["status"] == "connected" for each in others):
            self._warnings.clear()
            self._call("controlDevice", command="refresh")
            for _ in self._waiting(_SCAN_SECONDS, until_warning=_SCAN_FINISHED):
                headset, others = self._query()
                if headset:
                    break
        if not headset:
            found = listing(each["id"] for each in others)
            raise ConnectionError(f"Cortex finds no such headset. Switch it on. Found: {found}.")
        name = headset["id"]
        if headset["status"] == "connected":
            return headset
        self._warnings.clear()
        if headset["status"] == "discovered":
            self._call("controlDevice", command="connect", headset=name)
        for _ in self._waiting(_CONNECTING_SECONDS, until_warning=_CONNECTING_TIMED_OUT):
            headset, others = self._query()
            if headset and headset["status"] == "connected":
                return headset
        raise ConnectionError(f"Cortex cannot connect to {name}. Switch it off and on.")

    def _query(self) -> tuple[dict[str, Any] | None, list[dict[str, Any]]]:
        """Return the wanted headset if Cortex knows of it, and all those that Cortex knows of."""
        wanted, found = self._headset.casefold(), self._call("queryHeadsets")
        fitting = [each for each in found if not wanted or each["id"].casefold() == wanted]
        fitting = [each for each in fitting if each["status"] == "connected"] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"there are several headsets: {listing(e['id'] for e in fitting)}. Choose one."
            )
        return (fitting[0] if fitting else None), found

    def _waiting(self, seconds: float, until_warning: int) -> Iterator[None]:
        """Yield four times a second, and a last time once Cortex has sent the warning."""
        deadline, warned = now() + seconds, False
        while not warned and now() < deadline:
            self._receive(0.25)
            warned = until_warning in self._warnings
            yield

    def _start_session(self, credentials: dict[str, Any]) -> None:
        token = self._call("authorize", **credentials)["cortexToken"]
        session = self._call(
            "createSession", cortexToken=token, headset=self._headset, status="active"
        )
        self._session = {"cortexToken": token, "session": session["id"]}

    def _rate(self, stated: int | None) -> Fraction:
        """Return the user's rate, or else the one that Cortex states, or else the counter's."""
        deadline, rate = now() + 4, Fraction(self._settings.rate or stated or 0) or None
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
        elif (warning := message.get("warning")) and self._concerns_us(warning.get("message")):
            self._warnings.add(warning.get("code"))
            if self._session and (ending := _ENDINGS.get(warning.get("code"))):
                raise ConnectionError(ending)
        return message

    def _concerns_us(self, details: Any) -> bool:
        """False if a warning's details name another headset or another session."""
        ours = {"headsetId": self._headset, "sessionId": self._session.get("session")}
        return not isinstance(details, dict) or all(
            str(details[key]).casefold() == value.casefold()
            for key, value in ours.items()
            if value and details.get(key)
        )
