"""OpenBCI, Muse and the other boards that BrainFlow drives."""

import time
from typing import Any

from ...runtime import Description, Driver, Feed, InputError, setting
from ...runtime.toolkit import MICROVOLTS, as_rate, hint, now
from ..formats.channels.channel import OWN_SIGNAL, Channel, Role
from ..formats.recordings.markers import from_codes
from .device_source import ChannelMap, DeviceSource

# For boards that number every sample: how many values the number takes before it wraps.
_CYCLES = {"SYNTHETIC_BOARD": 256, "CYTON_BOARD": 256}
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
    "eda_channels": ("EDA", Role.AUX),
    "temperature_channels": ("Temperature", Role.AUX),
    "analog_channels": ("Analog", Role.AUX),
    "other_channels": ("Other", Role.AUX),
    "resistance_channels": ("Resistance", Role.BOOKKEEPING),
    "battery_channel": ("Battery", Role.BOOKKEEPING),
    "package_num_channel": ("Counter", Role.BOOKKEEPING),
}


def _library() -> Any:
    try:
        from brainflow import board_shim

        board_shim.BoardShim.disable_board_logger()
    except ImportError:
        raise InputError(
            'BrainFlow needs the devices extra. In the clone, run: pip install -e ".[devices]"'
        ) from None
    return board_shim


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
        serial_port: str = setting("", "Such as COM3 or /dev/ttyUSB0.", key=True)
        mac_address: str = setting("", "For a Bluetooth board, if there are several.")
        serial_number: str = setting("", "For a board that is found by its name.")
        ip_address: str = setting("", "For a board on Wi-Fi.")
        ip_port: int = setting(0, "For a board on Wi-Fi.", ge=0, le=65535)

    settings: Settings

    @classmethod
    def choices(cls, setting: str) -> list[tuple[str, str]]:
        return [(board.name, "") for board in _library().BoardIds if board.value >= -1]

    def setup(self) -> tuple[Any, ...]:
        self.simulated = self.settings.board.strip().upper() in ("SYNTHETIC", "SYNTHETIC_BOARD")
        return super().setup()

    def driver(self) -> Driver:
        return _Board(self.settings)


def board_channels(facts: dict[str, Any]) -> dict[int, Channel]:
    """Describe a board's rows. Only those that BrainFlow lists as EEG are in the signal."""
    eeg, names = facts["eeg_channels"], facts.get("eeg_names", "").split(",")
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
            found[row] = Channel(
                name, None, OWN_SIGNAL, role=role, reason="listed so by BrainFlow", in_signal=False
            )
    return found


class _Board(Driver):
    def __init__(self, settings: BrainFlowSource.Settings) -> None:
        self._settings = settings
        self._board: Any = None

    def connect(self) -> Description:
        library, settings = _library(), self._settings
        boards = {board.name: board.value for board in library.BoardIds if board.value >= -1}
        name = settings.board.strip().upper()
        self._name = name = name if name in boards else f"{name}_BOARD"
        if name not in boards:
            raise InputError(f"BrainFlow has no board '{settings.board}'. {hint(name, boards)}")
        facts = self._facts = library.BoardShim.get_board_descr(boards[name])
        if not facts.get("eeg_channels"):
            raise InputError(f"{name} has no EEG channels.")
        stated, rate = board_channels(facts), as_rate(facts["sampling_rate"])
        self._rows, self._channels = list(stated), ChannelMap([*stated.values()], settings, rate)
        parameters = library.BrainFlowInputParams()
        for field in ("serial_port", "mac_address", "serial_number", "ip_address", "ip_port"):
            setattr(parameters, field, getattr(settings, field))
        self._board = library.BoardShim(boards[name], parameters)
        try:
            self._board.prepare_session()
            self._board.start_stream()
        except library.BrainFlowError as error:
            raise ConnectionError(
                f"{name} cannot be opened ({error}). Check its port and power."
            ) from None
        self._offset = now() - time.time()
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        time.sleep(0.01)
        facts, data = self._facts, self._board.get_board_data()
        if not data.shape[1]:
            return
        rows = data[self._rows].T
        values = self._channels.values(rows)
        if self._name in _CYCLES:
            feed.intake.add_counted(values, data[facts["package_num_channel"]], _CYCLES[self._name])
        else:
            feed.intake.add_stamped(values, data[facts["timestamp_channel"]] + self._offset)
        self._channels.mark_triggers(feed, rows)
        for marker in from_codes(data[facts["marker_channel"]]):
            feed.mark_row(marker.offset - len(values), marker.label, marker.value)

    def disconnect(self) -> None:
        board, self._board = self._board, None
        if board and board.is_prepared():
            board.release_session()
