"""The link to a LEGO robot."""

from typing import Literal

from ...runtime import (
    DeviceOutput,
    Input,
    InputError,
    Kind,
    RateSettings,
    Signal,
    SignalSpec,
    setting,
)
from ..bases.serial_ports import open_serial, serial_ports
from .sender import SpeedSender
from .telegrams import STILL, Protocol, Telegrams
from .wheels import check_two, commanded

Motor = Literal["A", "B", "C", "D"]
_NOT_STOPPED = "the robot could not be told to stop. Stop it by hand."


class RobotLink(DeviceOutput):
    """Drives a LEGO NXT or EV3, over a serial port or a Bluetooth one.

    The wheels are told to stop when the run stops, pauses or fails, when its window closes, when a
    speed is missing or none has come for `timeout`, and on Esc. A link that drops is opened again.
    It has been tried against the published protocols only, and never with a real brick.

    `nxt_motors` and `ev3` need no program on the brick. The mailbox forms send each speed as the
    byte (speed + 4) × 32 to a program of yours. LEGO's own firmware drops the literal form, which
    lacks the final zero.
    """

    inputs = {"signal": Input(Kind.SIGNAL, "The left and the right wheel's speed, from -1 to 1.")}

    class Settings(RateSettings, DeviceOutput.Settings):
        port: str = setting(
            "",
            "Such as COM5 or /dev/rfcomm0; with none, nothing is sent.",
            key=True,
            editor="found",
        )
        protocol: Protocol = setting("nxt_motors", "What the brick takes.", key=True)
        left: Motor = setting("B", "The left wheel's motor.")
        right: Motor = setting("C", "The right wheel's motor.")
        mailbox: int = setting(0, "For the mailbox forms.", ge=0, le=9)
        timeout: float = setting(0.5, "A gap in the speeds that stops it.", unit="s", ge=0.1, le=5)
        baud: int = setting(115_200, "For a cable; Bluetooth ignores it.", gt=0, le=10_000_000)

    settings: Settings

    @classmethod
    def choices(cls, setting: str) -> list[tuple[str, str]]:
        return serial_ports()

    @property
    def in_use(self) -> bool:
        return bool(self.settings.port)

    def setup(self, signal: SignalSpec) -> None:
        settings = self.settings
        check_two(signal)
        if settings.left == settings.right:
            self.complain("is the left wheel's motor too.", "right")
        for side in ("left", "right"):
            if getattr(settings, side) == "D" and settings.protocol == "nxt_motors":
                self.complain("an NXT has the motors A, B and C.", side)
        if settings.timeout * signal.rate < 2:
            self.complain("is less than two samples of the input, so it would stutter.", "timeout")

    def start(self) -> None:
        settings = self.settings
        motors = "ABCD".index(settings.left), "ABCD".index(settings.right)
        telegrams = Telegrams(settings.protocol, motors, settings.mailbox)
        connect, port = open_serial(
            settings.port, settings.baud, "Switch the brick on and pair it."
        )
        self._sender = SpeedSender(connect, port, telegrams, settings.timeout)

    def process(self, signal: Signal) -> None:
        if len(signal):
            left, right = commanded(signal.values[-1]).tolist()
            self._sender.order((left, right))
        self._sender.tell(self, "the link dropped ({}), and the robot may still be moving.")

    def rescue(self) -> str:
        try:
            self.start()
        except InputError:
            return _NOT_STOPPED
        return "the robot has been told to stop." if self._sender.close() else _NOT_STOPPED

    def halt(self) -> None:
        self._sender.order(STILL)

    def stop(self) -> None:
        if not self._sender.close():
            self.warn(_NOT_STOPPED)
