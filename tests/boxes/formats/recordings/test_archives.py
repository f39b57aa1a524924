import gc
import gzip
import io
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from recordings import marks, opened, simulated, values, whole

from mindwire.boxes.formats.recordings import Reading, archives
from mindwire.boxes.formats.recordings.export import export
from mindwire.boxes.formats.recordings.opening import read_recording
from mindwire.runtime import InputError

TEXT = "# Sample rate = 250\nC3,Cz,C4\n" + "".join(f"{a},{b},{c}\n" for a, b, c in values())


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_a_packed_table_is_read_and_other_members_are_named():
    np.testing.assert_array_equal(whole(opened(gzip.compress(TEXT.encode()), ".csv.gz")), values())
    members = {"day/a.csv": TEXT, "README.txt": "Hello", "__MACOSX/day/._a.csv": "x"}
    recording = opened(zipped(members), ".zip")
    np.testing.assert_array_equal(whole(recording), values())
    assert "README.txt" in recording.unused and recording.path.suffix == ".zip"


def test_one_of_several_recordings_must_be_named():
    content = zipped({"a.csv": TEXT, "b.csv": TEXT.replace("C3", "O1")})
    with pytest.raises(InputError, match=r"a\.csv, b\.csv.*--stream"):
        opened(content, ".zip")
    assert opened(content, ".zip", stream="b.csv").channels[0] == "O1"


def test_side_files_are_read_and_the_folder_lasts_as_long_as_the_recording(scratch):
    export(simulated(), Path("a.edf"))
    members = {"eeg/sub-1_eeg.edf": Path("a.edf").read_bytes()}
    members["eeg/sub-1_events.tsv"] = "onset\ttrial_type\n1\tleft\n"
    Path("a.zip").write_bytes(zipped(members))
    recording = read_recording(Path("a.zip"), Reading())
    gc.collect()
    np.testing.assert_allclose(whole(recording), values(), atol=0.01)
    assert (251, "left") in marks(recording)
    del recording
    gc.collect()
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("content", "suffix", "cause"),
    [
        (zipped({"../a.csv": TEXT}), ".zip", "leads out"),
        (zipped({"/a.csv": TEXT}), ".zip", "leads out"),
        (zipped({"a.csv": TEXT * 9}), ".zip", "limit"),
        (gzip.compress(TEXT.encode() * 9), ".csv.gz", "limit"),
        (gzip.compress(TEXT.encode())[:-99], ".csv.gz", "cut short"),
        (zipped({"a.png": "x"}), ".zip", r"only a\.png"),
        (zipped({"a.csv": TEXT[20:]}), ".zip", r"\.zip.a\.csv: .*--rate"),
    ],
    ids=range(7),
)
def test_a_refusal_names_its_cause_and_leaves_nothing(content, suffix, cause, scratch, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 50_000)
    with pytest.raises(InputError, match=cause):
        opened(content, suffix)
    assert not list(scratch.iterdir())


def test_no_member_is_unpacked_under_the_name_of_a_windows_device(scratch):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("run.csv", TEXT)
        archive.writestr("COM3.bin", "go")
    recording = read_recording(Path("a.zip"), Reading())
    assert {each.name for each in scratch.rglob("*.*")} == {"run.csv", "_COM3.bin"}
    assert recording.eeg == ["C3", "Cz", "C4"]
