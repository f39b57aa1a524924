"""Names and labels survive every export, or the loss is reported, and none starts a formula."""

import csv
import html
import io
import random
import re
import warnings
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import mne
import numpy as np
import pytest
import pyxdf
from graphs import box, scenario
from recordings import marks, opened, whole

from mindwire.boxes.formats.csv_text import as_text, csv_bytes, from_text
from mindwire.boxes.formats.recordings import Reading, Recording, open_recording
from mindwire.boxes.formats.recordings import export as exporting
from mindwire.boxes.formats.recordings.export import export
from mindwire.boxes.formats.recordings.feature_tables import read_features
from mindwire.boxes.formats.recordings.markers import Marker
from mindwire.runtime import Pipeline

RESERVED = ["time", "index", "marker", "class", "label", "trial", "Status", "EDF Annotations"]
RESERVED += ["C3 (mV)", "RAW_TP9", "EEG.AF3", "event date", "min frequency band", "fs", "#", "%x"]
AWKWARD = [*RESERVED, "", " ", "C3", "C3", "Ж", "левая", "µ", "🧠", "x" * 300, "0", "007", "1.0"]
AWKWARD += ["-1", "1,5", "nan", "None", "a | b", "&#1046;", "<b>&", "a:b", "a@@C3", "BAD_x", "\0"]
AWKWARD += ["=1+1", "+A1", "-A1", "@SUM(A1)", '"', '"q"', "'", "\x14", "\u2028", "\ud800"]
JOINS = ["", " ", ",", ";", "\t", "\r", "\n", "\r\n", ';"', "|"]
SUFFIXES = [".edf", ".set", ".fif", ".xdf", ".csv", ".txt", ".xml"]
TURNS = 40
VALUES = 10 * np.random.default_rng(0).standard_normal((200, 3))


def awkward(chance, count):
    return [
        chance.choice(JOINS).join(chance.choices(AWKWARD, k=chance.choice([1, 1, 2])))
        for _ in range(count)
    ]


def recording(names, markers):
    return Recording.of(
        Path(__file__), Fraction(100), VALUES[:, : len(names)], names, "uV", markers
    )


def picking(remarks, count):
    """Do as an export says, if its format has no way to mark a name as a channel's."""
    asked = any("give --channels" in remark for remark in remarks)
    return Reading(channels=[f"1-{count}"] if asked else [])


def cells(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def text_of(path):
    return path.read_bytes().decode("utf-8-sig")


def assert_no_formula(text):
    for delimiter in ",;\t":
        for row in cells(text, delimiter):
            for cell in row:
                # A row of numbers that is split at the wrong mark may start with a minus.
                assert not re.match(r"\s*([=+@]|-(?!\d))", cell), (delimiter, cell)


def unguarded(cell):
    return re.sub(r"""(^|[;\t\r\n])'(?=[\s"]*[=+@-])""", r"\1", cell)


def read_independently(path):
    """The names, and each marker's offset and label, by a reader that is not ours."""
    if path.suffix == ".xdf":
        signal, markers = pyxdf.load_xdf(path, dejitter_timestamps=False)[0][:2]
        channels = signal["info"]["desc"][0]["channels"][0]["channel"]
        offsets = np.round(100 * markers["time_stamps"] - 1).tolist()
        labels = [row[0] for row in markers["time_series"]]
        return [each["label"][0] for each in channels], list(zip(offsets, labels, strict=True))
    if path.suffix == ".xml":
        root = ElementTree.parse(path).getroot()
        markers = [(int(m.get("index")) - 1, m.get("label")) for m in root.iter("marker")]
        return [each.get("name") for each in root.iter("channel")], markers
    if path.suffix == ".txt":
        np.testing.assert_array_equal(np.loadtxt(path, encoding="utf-8"), VALUES)
        return list(map(unguarded, cells(text_of(path).split("\n")[2][2:], "\t")[0])), []
    if path.suffix == ".csv":
        header, *rows = cells(text_of(path))
        assert len(rows) == len(VALUES)
        markers = [(at, unguarded(row[5])) for at, row in enumerate(rows) if row[5]]
        return list(map(unguarded, header[2:5])), markers
    raw = mne.io.read_raw(path, verbose="ERROR")
    plain = str
    if path.suffix == ".fif":
        plain = lambda text: re.sub(r"&#\d+;", lambda code: html.unescape(code[0]), text)  # noqa: E731
    offsets = np.round(100 * raw.annotations.onset).tolist()
    labels = map(plain, raw.annotations.description)
    return list(map(plain, raw.ch_names)), list(zip(offsets, labels, strict=True))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_conversion_keeps_each_text_or_says_that_it_did_not(suffix):
    chance, kept = random.Random(suffix), 0
    for turn in range(TURNS):
        names, labels = awkward(chance, 3), awkward(chance, 2)
        # One kind of text at a time, so that a remark on one cannot excuse the other.
        names, labels = (names, ["go", "stop"]) if turn % 2 else (["C3", "Cz", "C4"], labels)
        markers = [Marker(10 + 50 * n, label) for n, label in enumerate(labels)]
        original = recording(names, [] if suffix == ".txt" and turn % 2 else markers)
        path = Path(f"{turn}_raw{suffix}")
        remarks = export(original, path)
        back, about = (
            open_recording(path, picking(remarks, 3)),
            (original.channels, labels, remarks),
        )
        np.testing.assert_allclose(whole(back), VALUES, atol=0.01, err_msg=repr(about))
        wanted = list(original.channels), [(at - 1, label) for at, label in marks(original)]
        same = (back.channels, marks(back)) == (original.channels, marks(original))
        assert remarks or (same and read_independently(path) == wanted), about
        assert not (same and any(remark.startswith("The file") for remark in remarks)), about
        kept += same
        if suffix in (".csv", ".txt"):
            assert_no_formula(text_of(path))
    assert kept > TURNS / (8 if suffix in (".edf", ".txt") else 2)


@pytest.mark.parametrize("suffix", [".csv", ".txt", ".fif", ".xdf", ".xml", ".set"])
def test_formats_that_can_hold_a_name_keep_it(suffix):
    for turn, name in enumerate([*RESERVED, "Ж", "🧠", "a;=1", "-", "7", 'a,"b"']):
        remarks = export(recording([name, "C4"], []), path := Path(f"{turn}_raw{suffix}"))
        back = open_recording(path, picking(remarks, 2))
        assert (back.channels, back.remarks) == ((name, "C4"), ())
        np.testing.assert_allclose(whole(back), VALUES[:, :2], atol=1e-4)


@pytest.mark.parametrize("most", [0, 10**6])
def test_remarks_name_what_changed_in_long_and_short_files(most, monkeypatch):
    monkeypatch.setattr(exporting, "_MOST_READ_BACK", most)
    markers = [Marker(5, "go", 0.5), Marker(9, "007"), Marker(20, "nan"), Marker(30, "a\rb")]
    assert export(recording(["C3\0", "C4"], markers), Path("out.csv")) == [
        "The file changes a channel: 'C3\\x00' becomes 'C3\ufffd'.",
        "The file changes the label of 1 marker: '007' becomes '7'.",
        "The file changes the duration of 1 marker: 'go'.",
        "The file loses 1 marker: 'nan'.",
    ]


def test_guards_come_off_again_and_older_ones_too():
    for text in awkward(random.Random(0), 2000):
        if "\ud800" not in text and "'" not in text:
            assert from_text(as_text(text)) == text
    assert [from_text(cell) for cell in ("'\t=1", "' -a", "'-1", "''=1", "'a")] == [
        "\t=1", " -a", "'-1", "''=1", "'a",
    ]  # fmt: skip


def test_whole_tables_keep_their_shape():
    chance = random.Random(1)
    rows = [[text.replace("\ud800", "") for text in awkward(chance, 3)] for _ in range(300)]
    text = csv_bytes(rows).decode("utf-8-sig")
    assert [list(map(unguarded, row)) for row in cells(text)] == rows
    assert_no_formula(text)


def test_a_run_s_files_keep_each_text_or_the_run_warns():
    chance, usable = random.Random(2), lambda text: text.strip() and "\ud800" not in text
    for turn in range(30):
        names, labels = (list(dict.fromkeys(filter(usable, awkward(chance, 3)))) for _ in "ab")
        folder = Path(str(turn)).absolute()
        files = {
            "wave": ("csv_writer", "wave.csv"),
            "marks": ("csv_writer", "marks.csv"),
            "table": ("feature_writer", "table.csv"),
            "tree": ("feature_writer", "tree.xml"),
            "tape": ("recorder", "tape.xdf"),
        }
        graph = scenario(
            *(f"eeg > {each}" for each in ("wave", "table", "tree", "tape", "cues")),
            *(f"eeg.events > {each}.events" for each in ("marks", "tape")),
            *(f"cues.states > {each}.states" for each in ("table", "tree")),
            eeg=box("noise"),
            cues=box("constant_state", name=labels[0]),
            **{each: box(kind, path=str(folder / name)) for each, (kind, name) in files.items()},
        )
        markers = list(enumerate(labels, 1))
        with (
            warnings.catch_warnings(record=True, action="always") as warned,
            Pipeline(graph, rate=100, channels=names) as pipeline,
        ):
            pipeline.push(VALUES[:20, : len(names)], markers)
        said = {str(each.message).partition(":")[0] for each in warned}
        for name in ("wave.csv", "marks.csv", "table.csv"):
            assert_no_formula(text_of(folder / name))
        assert list(map(unguarded, cells(text_of(folder / "wave.csv"))[0][2:])) == names
        assert [unguarded(row[2]) for row in cells(text_of(folder / "marks.csv"))[1:]] == labels
        wanted = names, [(at - 1, label) for at, label in markers]
        assert "tape" in said or read_independently(folder / "tape.xdf") == wanted
        for each in ("table", "tree"):
            if each not in said:
                table = read_features(folder / files[each][1])
                assert (list(table.names), set(table.classes)) == (names, {labels[0]})


def test_a_dumped_channel_with_a_reserved_name_is_read_or_remarked_on():
    rows = "".join(f"{n},{n / 100},{n}.5,0.{n}1,2.5\n" for n in range(1, 30))
    assert opened(f"index,time,time,C3,C4\n{rows}").channels == ("time", "C3", "C4")
    assert opened(f'index,time,"a\nb",C3,C4\n{rows}').channels == ("a\nb", "C3", "C4")
    (remark,) = opened(f"index,time,marker,battery,C4\n{rows}").remarks
    assert "'marker'" in remark and "'battery'" in remark
    assert opened(f"index,time,'marker,'battery,C4\n{rows}").channels == ("marker", "battery", "C4")
