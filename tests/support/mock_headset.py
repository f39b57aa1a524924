"""A mock headset at the address `mock:MONTAGE`, which plays real EEG far faster than real time."""

import time
from fractions import Fraction

import numpy as np

from mindwire.boxes.formats.channels.channel import Channel
from mindwire.boxes.formats.channels.roles import assign_roles
from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import Description, Driver, LiveSource, find_channels, setting

# Each headset's rate and channels.
MONTAGES = {
    "muse": (256, "TP9 AF7 AF8 TP10 AUX"),
    "cyton": (250, "Fp1 Fp2 C3 C4 P7 P8 O1 O2"),
    "unicorn": (250, "Fz C3 Cz C4 Pz PO7 Oz PO8"),
    "epoc": (128, "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"),
    "cap": (
        500,
        "Fp1 Fp2 AF3 AF4 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 P7 P3 Pz P4 "
        "P8 PO3 PO4 O1 Oz O2",
    ),
    "unnamed": (250, "CHAN1 CHAN2 CHAN3 CHAN4"),
}
# The electrodes of the 64-channel recording that play those that it lacks.
_PLAYED_BY = {"TP9": "TP7", "TP10": "TP8", "AUX": "Iz"} | {
    f"CHAN{n}": name for n, name in enumerate(["O1", "O2", "C3", "C4"], 1)
}


class MockSource(LiveSource):
    """A mock headset."""

    name = "mock_source"
    address_settings = ("montage",)
    recording = None

    class Settings(LiveSource.Settings):
        montage: str = setting("muse", "Which headset it is.")

    def driver(self):
        return _Player(*MONTAGES[self.settings.montage])


class _Player(Driver):
    def __init__(self, rate, names):
        self.rate, self.names, self.sent = rate, names.split(), 0

    def connect(self):
        played = open_recording(MockSource.recording)
        columns = find_channels([_PLAYED_BY.get(n, n) for n in self.names], played.channels)
        self.values = played.read(0, played.length - 200)[:, columns]
        roles = tuple(each.role.value for each in assign_roles([*map(Channel, self.names)]))
        units = ("µV",) * len(roles)
        return Description(Fraction(self.rate), tuple(self.names), units, roles=roles)

    def poll(self, feed):
        time.sleep(0.005)
        rows = np.arange(self.sent, self.sent + self.rate // 2)
        self.sent += len(rows)
        feed.intake.add(self.values[rows % len(self.values)])
