"""Channel roles: bookkeeping never becomes EEG, and real EEG is never dropped."""

import random
import string
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from recordings import whole

from mindwire.boxes.formats.channels.channel import Channel
from mindwire.boxes.formats.channels.names import name_hint
from mindwire.boxes.formats.channels.roles import assign_roles
from mindwire.boxes.formats.recordings import Reading, Recording, open_recording
from mindwire.boxes.formats.recordings.sorting import sort_channels

REAL = [
    "motor-imagery/eegmmidb/S001R04.edf",
    "motor-imagery/mi-openbci-run0/S03_FILT_S1R0.ov",
    "p300/bci2000-speller/eeg3_1.dat",
    "p300/bcicomp2-iib/AAS010R01.mat",
    "p300/gtec-hackathon/S1.mat",
    "resting/emotiv-epoc/eeg-eye-state.csv",
    "ssvep/bci-essentials/ssvep_example.xdf",
    "ssvep/exoskeleton/subject01_raw.fif",
    "ssvep/muse/data_2017-09-14-21.20.04.csv",
    "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt",
    "formats/brainvision/test.vhdr",
]
TURNS = 30


def held(values, length):
    return np.repeat(values, -(-length // len(values)))[:length].astype(float)


# Simulated columns of the kinds that programs write beside EEG.
BOOKKEEPING = {
    "counter": lambda g, n: np.arange(n) + g.integers(1e6),
    "wrapping": lambda g, n: (np.arange(n) * g.choice([1, 2])) % g.choice([16, 128, 256]),
    "packet": lambda g, n: np.arange(n) // 12,
    "seconds": lambda g, n: np.arange(n) / 250,
    "jittered": lambda g, n: (np.arange(n) + g.normal(0, 0.3, n)) / 250,
    "unix": lambda g, n: 1.7e9 + np.arange(n) // 8 * 8 / 250,
    "battery": lambda g, n: held(np.linspace(93.3, 92.1, 4), n),
    "contact": lambda g, n: held(g.integers(0, 5, 20), n),
    "flag": lambda g, n: g.integers(0, 2, n),
    "constant": lambda g, n: np.full(n, g.choice([1, 4, 100, 192])),
    "slow sensor": lambda g, n: held(g.normal(30, 5, n // 25), n),
    "class": lambda g, n: held(np.arange(6) % 3, n),
    "pulses": lambda g, n: (np.arange(n) % 100 < 3) * 5,
}


@pytest.fixture(scope="module")
def real(data):
    found = []
    for name in REAL:
        recording = open_recording(data / name, Reading(rate=128) if "epoc" in name else None)
        units = dict(zip(recording.channels, recording.units, strict=True))
        names = [each for each in recording.eeg if units[each] == recording.units[1]]
        places = [recording.channels.index(each) for each in names]
        found.append((name, names, recording.read(0, recording.length)[:20000, places]))
    return found


def sorted_table(values, names, units=None, **reading):
    stored = Recording.of(Path("table.csv"), Fraction(250), values, names, units, is_table=True)
    return sort_channels(stored, Reading(**reading))


def eeg_columns(recording):
    return [at for at, each in enumerate(recording.whole.described) if each.role == "eeg"]


def stretch(chance, values, count):
    length = chance.choice([300, 1000, 5000])
    start = chance.randrange(max(1, len(values) - length))
    return values[start : start + length, :count].copy()


def meaningless_name(chance):
    name = "".join(chance.choices(string.ascii_letters, k=chance.randint(4, 9)))
    return meaningless_name(chance) if name_hint(name) else name


def test_bookkeeping_of_any_name_and_place_never_becomes_eeg(real):
    for source, own_names, values in real:
        for turn in range(TURNS):
            chance, numbers = random.Random(f"{source}{turn}"), np.random.default_rng(turn)
            eeg = stretch(chance, values, chance.choice([2, 4, 8, 16]))
            style = chance.choice(["own", "numbered", "meaningless", "none"])
            names = {
                "own": own_names[: eeg.shape[1]],
                "numbered": [f"ch{n}" for n in range(eeg.shape[1])],
                "meaningless": [meaningless_name(chance) for _ in eeg.T],
                "none": [""] * eeg.shape[1],
            }[style]
            columns = [("eeg", name, each) for name, each in zip(names, eeg.T, strict=True)]
            for kind in chance.sample(sorted(BOOKKEEPING), chance.randint(1, 6)):
                name = "" if style == "none" else meaningless_name(chance)
                column = kind, name, BOOKKEEPING[kind](numbers, len(eeg))
                columns.insert(chance.randint(0, len(columns)), column)
            kinds, names, table = zip(*columns, strict=True)
            unit = chance.choice([None, "uV"])
            recording = sorted_table(np.column_stack(table), names, unit)
            about = source, turn, style, unit, kinds, recording.left_out
            assert eeg_columns(recording) == [n for n, k in enumerate(kinds) if k == "eeg"], about
            assert len(recording.played) == eeg.shape[1], about


@pytest.mark.parametrize("fault", ["none", "zero", "rail", "clipped", "missing"])
def test_no_real_channel_is_dropped_even_when_flat_or_railed(real, fault):
    for source, own_names, values in real:
        for turn in range(TURNS):
            chance = random.Random(f"{source}{turn}{fault}")
            eeg = stretch(chance, values, chance.choice([4, 8, 64]))
            bad = chance.randrange(eeg.shape[1])
            column = eeg[:, bad] - np.median(eeg[:, bad])
            eeg[:, bad] = {
                "none": eeg[:, bad],
                "zero": 0,
                "rail": -187500.02,
                "clipped": np.clip(column * 1e5, -187500, 187500),
                "missing": np.nan,
            }[fault]
            names = chance.choice([own_names[: eeg.shape[1]], []])
            recording = sorted_table(eeg, names)
            about = source, turn, names, bad, recording.left_out
            assert len(recording.eeg) == eeg.shape[1], about
            np.testing.assert_array_equal(whole(recording), eeg)


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("eeg", ["C3..", "EEG O1-Pz", "RAW_TP9", "EXG Channel 0", "Fp1-REF", "T3", "A1", "ch_7"]),
        ("eog", ["HEOG", "EOG-left", "VEOU"]),
        ("emg", ["EMG chin", "EMG1"]),
        ("ecg", ["EKG", "ECG II"]),
        ("pulse", ["PPG_IR", "Pulse"]),
        ("aux", ["Right AUX", "AUX_LEFT", "GSR"]),
        ("motion", ["GYROX", "Accelerometer_Z", "AccX", "MOT.Q0"]),
        ("trigger", ["STI 014", "Marker", "TRG"]),
        ("class", ["label", "Condition"]),
        ("bookkeeping", ["CQ_AF3", "HSI_TP9", "Alpha_TP9", "TIME_STAMP_ms", "Battery Level"]),
    ],
)
def test_a_name_tells_the_role(role, names):
    found = assign_roles([Channel("Cz"), *map(Channel, names)])
    assert {each.name: each.role for each in found[1:]} == dict.fromkeys(names, role)
