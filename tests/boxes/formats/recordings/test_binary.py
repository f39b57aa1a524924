"""Arrays, XDF and EDF, in files made here by other means than our writers."""

import io
import struct
from pathlib import Path

import edfio
import h5py
import numpy as np
import pytest
from recordings import NAMES, marks, opened, values, whole
from scipy.io import savemat

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import InputError


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


@pytest.mark.parametrize("array", [values(), values().T])
def test_an_array_either_way_round(array):
    np.testing.assert_array_equal(whole(opened(saved(np.save, array), ".npy", rate=250)), values())


def test_an_array_that_says_too_little_or_holds_objects():
    with pytest.raises(InputError, match="--rate"):
        opened(saved(np.save, values()), ".npy")
    square = saved(np.save, values(5))
    with pytest.raises(InputError, match="--layout"):
        opened(square, ".npy", rate=250)
    assert opened(square, ".npy", rate=250, layout="channels-by-samples").length == 3
    with pytest.raises(InputError, match="Python objects"):
        opened(saved(np.save, np.array([{}], object)), ".npy", rate=250)


def test_matlab_variables_are_recognised_by_name():
    trigger = np.zeros(500)
    trigger[100:104] = 7
    content = {"data": values().T, "Fs": 250, "labels": np.array(NAMES, object), "trig": trigger}
    recording = opened(saved(savemat, {"session": content}), ".mat")
    assert (recording.rate, recording.channels, marks(recording)) == (250, NAMES, [(101, "7")])
    np.testing.assert_array_equal(whole(recording), values())
    two = saved(savemat, {"before": values(), "after": -values(), "fs": 250})
    with pytest.raises(InputError, match="--stream"):
        opened(two, ".mat")
    np.testing.assert_array_equal(whole(opened(two, ".mat", stream="after")), -values())


@pytest.mark.parametrize("name", ["new.mat", "new.set"])
def test_matlab_7_3(name):
    sizes = {"srate": 250, "nbchan": 3, "pnts": 500, "trials": 1, "xmin": 0, "xmax": 1.996}
    variables = {"data": values(), **{key: [[float(size)]] for key, size in sizes.items()}}
    with h5py.File(name, "w", userblock_size=512) as file:
        group = file.create_group("EEG")
        group.attrs["MATLAB_class"] = np.bytes_("struct")
        for key, array in {**variables, "chanlocs": [0, 0], "event": [0, 0]}.items():
            made = group.create_dataset(key, data=array)
            made.attrs["MATLAB_class"] = np.bytes_("double")
            if key not in variables:
                made.attrs["MATLAB_empty"] = np.uint8(1)
    with Path(name).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    recording = open_recording(Path(name))
    assert recording.rate == 250
    # A .set goes through volts, which rounds.
    np.testing.assert_allclose(whole(recording), values(), rtol=1e-15 * name.endswith(".set"))


def chunk(tag, stream, body):
    return struct.pack("<BIHI", 4, len(body) + 6, tag, stream) + body


def xdf_stream(number, name, kind, rate, stamps, rows, offsets=()):
    text = isinstance(rows[0], str)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>1</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate>"
        f"<channel_format>{'string' if text else 'double64'}</channel_format></info>"
    )
    body = b"".join(
        struct.pack("<Bd", 8, stamp)
        + (bytes([1, len(row)]) + row.encode() if text else struct.pack("<d", row))
        for stamp, row in zip(stamps, rows, strict=True)
    )
    return (
        chunk(2, number, header.encode())
        + chunk(3, number, struct.pack("<BI", 4, len(rows)) + body)
        + b"".join(chunk(4, number, struct.pack("<dd", *pair)) for pair in offsets)
    )


def test_xdf_markers_stay_on_their_samples_across_a_clock_reset():
    true = 5000 + np.arange(20_000) / 100
    offset = np.where(true < 5100, 1000.0, 5090.0)
    measured = list(zip((true - offset)[::500], offset[::500], strict=True))
    eeg = xdf_stream(1, "amp", "EEG", 100, true - offset, np.arange(20_000.0), measured)
    # It declares a rate, yet its uneven times must be kept.
    cues = xdf_stream(2, "cues", "Markers", 10, true[[30, 45, 15_007]], ["a", "b", "c"])
    recording = opened(b"XDF:" + eeg + cues, ".xdf")
    assert marks(recording) == [(31, "a"), (46, "b"), (15_008, "c")]


def test_xdf_with_several_signals_and_a_wrong_rate():
    times = np.arange(2500) / 250
    content = b"XDF:" + b"".join(
        xdf_stream(number, name, kind, 256, times, number + np.zeros(2500))
        for number, name, kind in ((1, "gaze", "Gaze"), (2, "amp", "EEG"))
    )
    recording = opened(content, ".xdf")
    assert whole(recording)[0] == 2 and "timestamps give 250 Hz" in recording.remarks[0]
    assert whole(opened(content, ".xdf", stream="gaze"))[0] == 1
    with pytest.raises(InputError, match="gaze"):
        opened(content, ".xdf", stream="gazer")


@pytest.mark.parametrize(("unit", "factor"), [("uV", 1), ("UV", 1), ("mV", 1e3), ("", 1)])
def test_edf_units(unit, factor):
    edfio.Edf([edfio.EdfSignal(values()[:, 0], 250, physical_dimension=unit)]).write("a.edf")
    samples = whole(open_recording(Path("a.edf")))[:, 0]
    np.testing.assert_allclose(samples / factor, values()[:, 0], atol=0.002)


def test_a_cut_edf_is_refused():
    content = edfio.Edf([edfio.EdfSignal(values()[:, 0], 250)]).to_bytes()
    with pytest.raises(InputError, match="cut short"):
        opened(content[:-100], ".edf")
