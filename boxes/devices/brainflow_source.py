"""OpenBCI, Muse and the other boards that BrainFlow drives."""

import itertools
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from threading import Lock
from typing import Any

import numpy as np

from ...runtime import (
    Array,
    Description,
    Driver,
    EventsSpec,
    Feed,
    InputError,
    SettingError,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import MICROVOLTS, as_rate, hint, now
from ..bases.serial_ports import serial_ports
from ..formats.channels.channel import OWN_SIGNAL, Channel, Role
from ..formats.recordings.markers import from_codes
from .brainflow_library import explained, library
from .counters import GanglionCounter, GapHolder, PacketCounter
from .cyton_impedance import IMPEDANCE_BOARDS, ContactMeter, lead_off_commands
from .device_source import ChannelMap, DeviceSource, side_channel
from .slow_sensor import SlowSensor

# The boards whose packet numbers are understood. BrainFlow's timestamps are only arrival times.
_COUNTERS: dict[str, Callable[[], PacketCounter]] = {
    "SYNTHETIC_BOARD": partial(PacketCounter, 256),
    "CYTON_BOARD": partial(PacketCounter, 256),
    "CYTON_DAISY_BOARD": partial(PacketCounter, 128, stride=2),
    "GANGLION_BOARD": GanglionCounter,
    "GANGLION_NATIVE_BOARD": GanglionCounter,
    **{
        f"MUSE_{model}{link}_BOARD": partial(PacketCounter, 1 << 16, size=12)
        for model in ("2016", "2", "S")
        for link in ("", "_BLED")
    },
}
# The settings that BrainFlow's input parameters take under the same names.
_PARAMETERS = (
    "serial_port",
    "mac_address",
    "serial_number",
    "ip_address",
    "ip_port",
    "timeout",
    "other_info",
)
_COMMAND_SECONDS = 0.08
_session_numbers = itertools.count(1)
_port_locks: dict[str, Lock] = {}
# The rows beside the EEG, by their key in a board's description: a name and a role.
_FURTHER_ROWS = {
    "accel_channels": ("Accel", Role.MOTION),
    "gyro_channels": ("Gyro", Role.MOTION),
    "magnetometer_channels": ("Mag", Role.MOTION),
    "rotation_channels": ("Rotation", Role.MOTION),
    "eog_channels": ("EOG", Role.EOG),
    "emg_channels": ("EMG", Role.EMG),
    "ecg_channels": ("ECG", Role.ECG),
    "ppg_channels": ("PPG", Role.PULSE),
    "optical_channels": ("Optical", Role.PULSE),
    "eda_channels": ("EDA", Role.AUX),
    "temperature_channels": ("Temperature", Role.AUX),
    "analog_channels": ("Analog", Role.AUX),
    "other_channels": ("Other", Role.AUX),
    "resistance_channels": ("Resistance", Role.BOOKKEEPING),
    "battery_channel": ("Battery", Role.BOOKKEEPING),
    "package_num_channel": ("Counter", Role.BOOKKEEPING),
}


class BrainFlowSource(DeviceSource):
    """A board that BrainFlow drives, such as OpenBCI's Cyton and Ganglion, or a Muse.

    It needs the `devices` extra. The synthetic board is simulated, and needs no hardware.
    """

    name = "brainflow_source"
    title = "BrainFlow board"
    address_settings = ("board",)

    class Settings(DeviceSource.Settings):
        board: str = setting(
            "SYNTHETIC_BOARD", "BrainFlow's name for it.", key=True, editor="found"
        )
        serial_port: str = setting(
            "", "The dongle's, such as COM3 or /dev/ttyUSB0.", key=True, editor="found"
        )
        mac_address: str = setting("", "For a Bluetooth board, if there are several.")
        serial_number: str = setting("", "For a board that is found by its name.")
        ip_address: str = setting("", "For a board on Wi-Fi.")
        ip_port: int = setting(0, "For a board on Wi-Fi.", ge=0, le=65535)
        timeout: int = setting(
            0, "How long BrainFlow looks for the board; 0 for its default.", unit="s", ge=0, le=600
        )
        other_info: str = setting("", "BrainFlow's further options for this board.")
        commands: list[str] = setting(
            [], "Sent to the board before it streams, such as p50 for a Muse 2's pulse."
        )
        impedance_test: bool = setting(
            False, "Measure a Cyton's contacts for `quality`. The signal then carries a test tone."
        )

        @property
        def board_name(self) -> str:
            """The board's name in full and in capitals, such as `CYTON_BOARD` for `cyton`."""
            return f"{self.board.strip().upper().removesuffix('_BOARD')}_BOARD"

    settings: Settings

    @classmethod
    def choices(cls, setting: str) -> list[tuple[str, str]]:
        return serial_ports() if setting == "serial_port" else [(name, "") for name in _boards()]

    def powers(self) -> list[tuple[str, str]]:
        commands = " ".join(self.settings.commands)
        sending = [(f"sends commands to the board ({commands})", "")] if commands else []
        return super().powers() + sending

    def setup(self) -> tuple[SignalSpec | EventsSpec | None, ...]:
        self.simulated = self.settings.board_name == "SYNTHETIC_BOARD"
        if self.settings.impedance_test and self.settings.board_name not in IMPEDANCE_BOARDS:
            raise SettingError("impedance_test", "is only for a Cyton on its dongle.")
        return super().setup()

    @property
    def measures_eeg(self) -> bool:
        return super().measures_eeg and not self.settings.impedance_test

    def driver(self) -> Driver:
        return _Board(self.settings)


def _boards() -> dict[str, int]:
    return {board.name: board.value for board in library().BoardIds if board.value >= -1}


def board_channels(facts: dict[str, Any]) -> dict[int, Channel]:
    """Describe a preset's rows. Only those that BrainFlow lists as EEG are in the signal."""
    eeg, names = facts.get("eeg_channels", []), facts.get("eeg_names", "").split(",")
    names = names if len(names) == len(eeg) else [f"CHAN{n + 1}" for n in range(len(eeg))]
    found = {
        row: Channel(name, MICROVOLTS, OWN_SIGNAL) for row, name in zip(eeg, names, strict=True)
    }
    for key, (stem, role) in _FURTHER_ROWS.items():
        listed = facts.get(key, [])
        rows = [
            row for row in (listed if isinstance(listed, list) else [listed]) if row not in found
        ]
        endings = "XYZ" if role is Role.MOTION and len(rows) == 3 else range(1, len(rows) + 1)
        for row, ending in zip(rows, endings, strict=True):
            name = f"{stem}{ending}" if len(rows) > 1 else stem
            found[row] = side_channel(name, role)
    return found


def wall_clock_offset() -> float:
    """Return `now() - time.time()`, read just as the wall clock ticks: Windows' ticks are 16 ms."""
    offsets, last = list[float](), time.time()
    while len(offsets) < 3:
        if (wall := time.time()) != last:
            offsets.append(now() - wall)
            last = wall
    return min(offsets)


class _Board(Driver):
    def __init__(self, settings: BrainFlowSource.Settings) -> None:
        self._settings = settings
        self._closing = ExitStack()
        self._test_noted = False

    def connect(self) -> Description:
        settings, boards = self._settings, _boards()
        given = settings.board.strip().upper()
        self._name = name = given if given in boards else settings.board_name
        if name not in boards:
            raise InputError(f"BrainFlow has no board '{settings.board}'. {hint(name, boards)}")
        self._facts = library().BoardShim.get_board_descr(boards[name])
        if not self._facts.get("eeg_channels"):
            raise InputError(f"{name} has no EEG channels.")
        self._counter = _COUNTERS[name]() if name in _COUNTERS else None
        self._holder = GapHolder()
        self._prepare(boards[name])
        rate = self._facts["sampling_rate"]
        # A command can change the rate of a board on Wi-Fi. Older BrainFlow does not follow that.
        knows_rate = hasattr(self._board, "get_board_sampling_rate")
        if settings.commands and knows_rate and not self._counter:
            rate = int(self._board.get_board_sampling_rate())
        self._describe(boards[name], rate)
        self._offset = wall_clock_offset()
        with explained(f"{name} does not start"):
            self._board.start_stream()
        self._meter = ContactMeter(rate) if settings.impedance_test else None
        if self._meter:
            self._closing.callback(self._switch_test_current, on=False)
            self._switch_test_current(on=True)
            self._board.get_board_data()  # These samples have the tone on only some channels.
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        time.sleep(0.01)
        facts, data = self._facts, self._board.get_board_data().T
        if not len(data):
            return
        if self._counter:
            counters = self._counter.count(data[:, facts["package_num_channel"]])
            data, counters = self._holder.confirmed(data, counters, self._counter.cycle)
            if not len(data):
                return
        rows = np.hstack([data[:, self._rows], *self._sensor_values(len(data))])
        values = self._channels.values(rows)
        if self._counter:
            places = feed.intake.add_counted(values, counters, self._counter.cycle)
        else:
            feed.intake.add_stamped(values, data[:, facts["timestamp_channel"]] + self._offset)
            places = np.arange(-len(data), 0)
        self._channels.mark_triggers(feed, rows, places)
        for marker in from_codes(data[:, facts["marker_channel"]]):
            feed.mark_row(int(places[marker.offset]), marker.label, marker.value)
        if self._meter:
            self._measure_contacts(feed, data, (feed.intake.received + places).astype(float))

    def disconnect(self) -> None:
        self._closing.close()

    def _prepare(self, board_id: int) -> None:
        """Open the board, and send it the user's commands."""
        settings, parameters = self._settings, library().BrainFlowInputParams()
        if settings.serial_port:
            lock = _port_locks.setdefault(settings.serial_port.casefold(), Lock())
            if not lock.acquire(blocking=False):
                raise ConnectionError(f"another box is using {settings.serial_port}.")
            self._closing.callback(lock.release)
        for field in _PARAMETERS:
            setattr(parameters, field, getattr(settings, field))
        # BrainFlow tells sessions apart by their parameters, and only its playback reads this one.
        parameters.file = f"session {next(_session_numbers)}"
        self._board = library().BoardShim(board_id, parameters)
        self._closing.callback(self._release)
        with explained(f"{self._name} cannot be opened"):
            self._board.prepare_session()
        for command in settings.commands:
            answer = self._send(command)
            if answer.startswith("Failure"):
                raise InputError(f"the board refused '{command}': {answer.strip('$ ')}")

    def _release(self) -> None:
        if self._board.is_prepared():
            self._board.release_session()

    def _send(self, command: str) -> str:
        with explained(f"{self._name} did not take the command '{command}'"):
            try:
                return str(self._board.config_board(command))
            except UnicodeDecodeError:  # The command was sent, and the answer is not text.
                return ""

    def _describe(self, board_id: int, rate: float) -> None:
        """Describe the EEG's rows, then the kinds of sensor that only another preset has."""
        shim, known = library().BoardShim, set(self._facts)
        stated = board_channels(self._facts)
        self._rows, channels = list(stated), list(stated.values())
        self._electrodes = [stated[row].name for row in self._facts["eeg_channels"]]
        self._sensors: list[tuple[int, list[int], SlowSensor]] = []
        for preset in sorted(shim.get_board_presets(board_id)):
            facts = shim.get_board_descr(board_id, preset)
            if found := board_channels({key: facts[key] for key in facts.keys() - known}):
                sensor = SlowSensor(len(found), facts["sampling_rate"], rate)
                self._sensors.append((preset, list(found), sensor))
                channels += found.values()
                known |= facts.keys()
        self._channels = ChannelMap(channels, self._settings, as_rate(rate))

    def _sensor_values(self, samples: int) -> list[Array]:
        for preset, rows, sensor in self._sensors:
            sensor.add(self._board.get_board_data(preset=preset)[rows].T.tolist())
        return [sensor.take(samples) for _, _, sensor in self._sensors]

    def _switch_test_current(self, on: bool) -> None:
        """Switch it while the board streams: otherwise BrainFlow waits a second for each answer."""
        for command in lead_off_commands(len(self._electrodes), on):
            self._send(command)
            time.sleep(_COMMAND_SECONDS)

    def _measure_contacts(self, feed: Feed, data: Array, samples: Array) -> None:
        assert self._meter
        if not self._test_noted:
            self._test_noted = True
            feed.intake.notes.append("the impedance test is on, so its tone covers the EEG.")
        contacts = self._meter.add(data[:, self._facts["eeg_channels"]], samples)
        if contacts is not None:
            levels = dict(zip(self._electrodes, contacts.tolist(), strict=True))
            self._channels.report_contacts(feed, levels)
