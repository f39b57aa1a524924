"""A channel as its source states it, and the role that it is found to have."""

from dataclasses import dataclass
from enum import StrEnum

from ....runtime.toolkit import Position


class Role(StrEnum):
    EEG = "eeg"
    EOG = "eog"
    EMG = "emg"
    ECG = "ecg"
    PULSE = "pulse"
    AUX = "aux"
    MOTION = "motion"
    TRIGGER = "trigger"  # A code during each event, and a resting level between events.
    CLASS = "class"  # A value at every sample, such as the task in hand.
    BOOKKEEPING = "bookkeeping"  # Time, counters, contact, battery, and measures of other channels.

    @property
    def shown(self) -> str:
        """The role's name for a heading or a menu."""
        acronyms = Role.EEG, Role.EOG, Role.EMG, Role.ECG
        return (
            "Auxiliary" if self is Role.AUX else self.upper() if self in acronyms else self.title()
        )

    @property
    def is_body(self) -> bool:
        return self not in (Role.MOTION, Role.TRIGGER, Role.CLASS, Role.BOOKKEEPING)

    @property
    def gives_markers(self) -> bool:
        return self in (Role.TRIGGER, Role.CLASS)


# The type of a channel that Mindwire itself wrote as part of a signal, whatever its name.
OWN_SIGNAL = "mindwire signal"
# The type of a table's column that holds no numbers. Its values are a code for each text.
WORDS = "words"


@dataclass(frozen=True)
class Channel:
    """`name`, `unit`, `type` and `position` are as the source states them; the rest is decided.

    An unnamed channel has an empty `name`, and one whose unit is not stated has None. `reason`
    completes the sentence "The channel is …". `guessed` is True if only the content showed the
    role, so that the user should be told. `in_signal` is True for the body's voltages.
    """

    name: str
    unit: str | None = None
    type: str = ""
    position: Position | None = None
    role: Role = Role.EEG
    reason: str = ""
    guessed: bool = False
    in_signal: bool = True

    @property
    def is_numeric(self) -> bool:
        return self.type != WORDS
