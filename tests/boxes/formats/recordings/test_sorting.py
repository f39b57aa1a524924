"""From a file's columns to its signal and markers: what is guessed, said and corrected."""

from pathlib import Path

import edfio
import numpy as np
import pytest
from commands import as_json, mindwire
from graphs import box, scenario
from recordings import marks, opened, values, whole

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.runtime import InputError, Job, check, outputs_of

EEG = values(400)
COUNT = np.arange(400)


def text(header, *columns):
    rows = np.column_stack([np.asarray(each, object) for each in columns]).tolist()
    lines = [",".join(map(str, row)) for row in rows]
    return "\n".join([header, *lines] if header else lines) + "\n"


def written(content, name="a.csv"):
    Path(name).write_text(content, encoding="utf-8")
    return Path(name).absolute()


def pulses(rest, codes):
    column = np.full(400, rest)
    for start, code in codes.items():
        column[start : start + 5] = code
    return column


def test_an_edf_is_sorted_as_a_table_is():
    columns = {"COUNTER": COUNT % 128, "AF3": EEG[:, 0], "O1": EEG[:, 1], "GYROX": EEG[:, 2]}
    columns |= {"CQ_AF3": np.full(400, 4), "MARKER": pulses(0, {30: 1, 90: 2})}
    signals = [
        edfio.EdfSignal(
            1.0 * column, 100, label=name, physical_dimension="uV", physical_range=(-32768, 32767)
        )
        for name, column in columns.items()
    ]
    edfio.Edf(signals).write("a.edf")
    info = as_json("info", "a.edf")
    assert (info["eeg"], info["markers"], info["remarks"]) == (["AF3", "O1"], {"1": 1, "2": 1}, [])
    assert list(info["left_out"]) == ["COUNTER", "GYROX", "CQ_AF3", "MARKER"]


@pytest.mark.parametrize("rest", [0, 255, -1, 65280])
def test_a_pulse_is_one_marker_whatever_level_the_trigger_rests_at(rest):
    content = text("C3,Cz,C4,trigger", EEG, pulses(rest, {30: 1, 90: 2, 200: 2}))
    assert marks(opened(content, rate=250)) == [(31, "1"), (91, "2"), (201, "2")]


def test_an_analogue_channel_is_no_trigger():
    recording = opened(text("C3,Cz,Trigger", EEG), rate=250)
    assert (recording.channels, marks(recording)) == (("C3", "Cz"), [])
    assert "analogue" in recording.remarks[0]


@pytest.mark.parametrize("labels", [["Rest", "Left", "Rest", "Right"], [0, -1, 0, 1]])
def test_a_class_column_of_an_unknown_name_is_guessed_and_can_be_confirmed(labels):
    content = text("C3,Cz,C4,Richtung", EEG, np.repeat(labels, 100))
    guessed, told = opened(content, rate=250), opened(content, rate=250, marker_column="4")
    assert "Richtung" in guessed.remarks[0] and "--marker-column" in guessed.remarks[0]
    assert told.remarks == () and told.channels == ("C3", "Cz", "C4")
    assert marks(told) == marks(guessed)
    assert {(101, str(labels[1])), (301, str(labels[3]))} <= set(marks(told))


def test_options_pick_name_and_rescale_the_channels():
    path = written(text("", COUNT, 1000 * EEG, np.repeat([1, 2], 200)))
    options = "--rate", 250, "--channels", "4,2", "--names", "O1,O2", "--marker-column", 5
    info = as_json("info", path, *options, "--unit", "nV")
    assert (info["eeg"], info["markers"]) == (["O1", "O2"], {"1": 1, "2": 1})
    mindwire("convert", path, "b.csv", *options, "--unit", "nV")
    np.testing.assert_allclose(whole(open_recording(Path("b.csv"))), EEG[:, [2, 0]])
    error = as_json("info", path, "--rate", 250, "--names", "O1,O2", status=2)["error"]
    assert "--names: has 2 names, and the signal has 3 channels" in error


def test_only_the_option_overrides_a_stated_unit():
    path = written(text("C3 (V),Cz (V),C4 (V)", EEG))
    assert "--unit uV" in as_json("info", path, "--rate", 250)["remarks"][0]
    recording = open_recording(path, Reading(rate=250, unit="uV", override_unit=True))
    np.testing.assert_allclose(whole(recording), EEG)
    assert recording.remarks == ("a.csv states V, and is read as uV, as asked.",)


def test_roles_travel_and_the_other_channels_have_ports():
    content = text("EEG O1-Pz,HEOG,Gyro X,battery,label", EEG, np.full(400, 90), COUNT // 200)
    source = box("file_source", path=str(written(content)), rate=250)
    pick = box("select_channels", channels=["role:eog", "O1"])
    job = Job(scenario("eeg > pick", eeg=source, pick=pick))
    assert job.plan().streams["eeg.signal"].roles == ("eeg", "eog")
    found = outputs_of(job, ["pick.signal", "eeg.motion", "eeg.other"])
    np.testing.assert_array_equal(found["pick.signal"].values, EEG[:, [1, 0]])
    np.testing.assert_array_equal(found["eeg.motion"].values, EEG[:, 2:])
    np.testing.assert_array_equal(found["eeg.other"].values, np.full((400, 1), 90))


def test_a_link_from_a_port_without_channels_is_refused():
    source = box("file_source", path=str(written(text("C3,Cz,C4", EEG))), rate=250)
    problems = check(scenario("eeg.motion > power", eeg=source, power=box("window_power")))
    assert any("no channels for the motion port" in each.message for each in problems)


def test_a_command_that_fails_shows_the_readers_warnings():
    path = written(text("C3,Cz,C4,Richtung", EEG, np.repeat(["a", "b"], 200)))
    result = mindwire("evaluate", "motor-imagery", "--input", path, "--rate", 250, status=2)
    assert "taken for the markers: Richtung" in result.stderr and "Error:" in result.stderr


@pytest.mark.parametrize("row", [0, 20, 399])
@pytest.mark.parametrize("error", ["#VALUE!", "#DIV/0!", "#NAME?", "#N/A", "#ЗНАЧ!", "Err:502"])
def test_a_spreadsheets_error_is_a_missing_value_and_is_named_by_line(error, row):
    cells, expected = EEG.astype(object), EEG.copy()
    cells[row, 0], expected[row, 0] = error, np.nan
    recording = opened(text("C3,Cz,C4", cells), rate=250)
    np.testing.assert_array_equal(whole(recording), expected)
    assert f"line {row + 2}, column 'C3'" in recording.remarks[0]


def test_a_comment_among_the_data_is_listed():
    lines = text("C3,Cz,C4", EEG).splitlines()
    recording = opened("\n".join([*lines[:5], "# moved", *lines[5:]]), rate=250)
    assert (recording.length, recording.left_out) == (400, {"line 6": "a comment"})


def test_a_quoted_line_break_is_read_and_a_stray_quote_swallows_nothing():
    notes = [""] * 400
    notes[10], notes[50], notes[60] = '"eyes\nclosed"', '"open', 'shut"'
    recording = opened(text("C3,Cz,C4,marker", EEG, notes), rate=250)
    np.testing.assert_array_equal(whole(recording), EEG)
    assert marks(recording) == [(11, "eyes\nclosed"), (51, "open"), (61, 'shut"')]


def test_an_event_may_be_the_first_row():
    header, *rows = text("RAW_TP9,RAW_AF7,RAW_AF8,Elements", EEG, [""] * 400).splitlines()
    recording = opened("\n".join([header, ",,,blink", *rows]), rate=256)
    assert (recording.length, marks(recording)) == (400, [(1, "blink")])
    assert recording.eeg == ["RAW_TP9", "RAW_AF7", "RAW_AF8"]


def test_a_bad_cell_is_refused_only_in_a_channel_that_is_played():
    battery = [90] * 399 + ["low"]
    assert opened(text("C3,Cz,C4,battery", EEG, battery), rate=250).length == 400
    with pytest.raises(InputError, match="line 401, column 'battery'"):
        opened(text("C3,Cz,C4,battery", EEG, battery), rate=250, channels=["C3", "battery"])


def test_brainflow_with_an_added_label_and_unicorn_need_no_options():
    eeg, rest = np.tile(EEG, 3)[:, :8], np.zeros((400, 13))
    stamps, labels = 1.7e9 + COUNT / 250, np.repeat([0, 1], 200)
    cyton = opened(text("", COUNT % 256, eeg, rest, stamps, 0 * COUNT, labels))
    assert (cyton.rate, len(cyton.eeg), marks(cyton)) == (250, 8, [(1, "0"), (201, "1")])
    unicorn = opened(text("", eeg, eeg[:, :6] / 100, np.full(400, 93.3), COUNT, 0 * COUNT + 1))
    assert (unicorn.rate, unicorn.remarks) == (250, ())
    np.testing.assert_array_equal(whole(unicorn), eeg)


@pytest.mark.parametrize(
    "title", ["samplerate..= 250.000\nC3,Cz,C4", "# Sampling Rate (Hz):= 250\n# Labels:= C3 Cz C4"]
)
def test_a_title_gives_the_rate_and_the_names(title):
    recording = opened(text(title, EEG))
    assert (recording.rate, recording.channels) == (250, ("C3", "Cz", "C4"))


@pytest.mark.parametrize(
    ("table", "expected", "said"),
    [
        ("latency,duration,type,marker_value\n0.04,0,left,1\n", [(11, "left")], ""),
        ("latency,duration,type,marker_value\n", [], "no markers"),
        ("time,label\n0.04,left\n#VALUE!,right\n0.16,up\n", [(11, "left"), (41, "up")], "line 3"),
    ],
)
def test_tables_of_markers(table, expected, said):
    recording = opened(text("C3,Cz,C4", EEG), rate=250, markers=str(written(table)))
    assert marks(recording) == expected
    assert said in "".join(recording.remarks) and bool(said) == bool(recording.remarks)


def test_a_row_of_totals_is_no_sample():
    recording = opened(text("time,C3,Cz,C4,", COUNT / 250, EEG, [""] * 400) + "Total,1,2,3,\n")
    np.testing.assert_array_equal(whole(recording), EEG)
    assert (recording.remarks, recording.left_out["line 402"]) == ((), "a spreadsheet's summary")


def test_a_first_row_with_a_bad_cell_is_no_header():
    with pytest.raises(InputError, match="line 1, column 1"):
        opened("about " + text("", EEG), rate=250)


def test_a_rate_from_times_of_arrival_is_doubted_only_if_they_are_too_few():
    bursts = opened(text("timestamp,C3,Cz,C4", COUNT // 8 * 8 / 250, EEG))
    assert (bursts.rate, bursts.remarks) == (250, ())
    assert "--rate" in opened(text("timestamp,C3,Cz,C4", COUNT // 200 / 100, EEG)).remarks[0]
