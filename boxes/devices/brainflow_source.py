"""OpenBCI, Muse and the other boards that BrainFlow drives."""

import time
from typing import Any

from ...runtime import (
    Description,
    Driver,
    EventsSpec,
    Feed,
    InputError,
    LiveSource,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import MICROVOLTS, as_rate, hint, now
from ..formats.recordings.markers import from_codes

# For boards that number every sample: how many values the number takes before it wraps.
_CYCLES = {"SYNTHETIC_BOARD": 256, "CYTON_BOARD": 256}


def _library() -> Any:
    try:
        from brainflow import board_shim

        board_shim.BoardShim.disable_board_logger()
    except ImportError:
        raise InputError(
            'BrainFlow needs the devices extra. In the clone, run: pip install -e ".[devices]"'
        ) from None
    return board_shim


class BrainFlowSource(LiveSource):
    """A board that BrainFlow drives, such as OpenBCI's Cyton and Ganglion, or a Muse.

    It needs the `devices` extra. The synthetic board is simulated, and needs no hardware.
    """

    name = "brainflow_source"
    title = "BrainFlow board"

    class Settings(LiveSource.Settings):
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

    def setup(self) -> tuple[SignalSpec, EventsSpec, SignalSpec]:
        self.simulated = self.settings.board.strip().upper() in ("SYNTHETIC", "SYNTHETIC_BOARD")
        return super().setup()

    def driver(self) -> Driver:
        return _Board(self.settings)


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
        self._offset, count = now() - time.time(), len(facts["eeg_channels"])
        names = facts.get("eeg_names", "").split(",")
        names = names if len(names) == count else [f"CHAN{n + 1}" for n in range(count)]
        return Description(as_rate(facts["sampling_rate"]), tuple(names), (MICROVOLTS,) * count)

    def poll(self, feed: Feed) -> None:
        time.sleep(0.01)
        facts, data = self._facts, self._board.get_board_data()
        if not data.shape[1]:
            return
        values = data[facts["eeg_channels"]].T
        if self._name in _CYCLES:
            feed.intake.add_counted(values, data[facts["package_num_channel"]], _CYCLES[self._name])
        else:
            feed.intake.add_stamped(values, data[facts["timestamp_channel"]] + self._offset)
        for marker in from_codes(data[facts["marker_channel"]]):
            feed.mark_row(marker.offset - len(values), marker.label, marker.value)

    def disconnect(self) -> None:
        board, self._board = self._board, None
        if board and board.is_prepared():
            board.release_session()
