"""Simulated tables with the habits of home-made loggers."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from recordings import whole

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.runtime import InputError

EEG = np.round(20 * np.random.default_rng(0).standard_normal((1500, 3)), 2)
TIMES = 1.7e9 + np.arange(len(EEG)) / 250


def read(folder, header, rows, **options):
    path = folder / "log.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return open_recording(path, Reading(**options))


def timed(values=EEG, times=TIMES):
    return [[time, *row] for time, row in zip(times, values, strict=False)]


@pytest.mark.parametrize("sensor", ["acc_x", "ppg", "mystery"])
def test_rows_of_other_sensors_are_no_samples(tmp_path, sensor):
    rows = []
    for at, row in enumerate(timed()):
        if at % 5 == 0:
            rows.append([row[0], "", "", "", at / 7, ""])
        if at == 3:
            rows.append([row[0], "", "", "", "", 88])
        rows.append([*row, "", ""])
    found = read(tmp_path, f"time,C3,Cz,C4,{sensor},battery", rows)
    assert found.rate == 250
    np.testing.assert_allclose(whole(found)[:, :3], EEG)
    np.testing.assert_allclose(found.table.read(0, 10)[:, 4], [0] * 5 + [5 / 7] * 5)
    assert any("301 rows of other sensors" in note for note in found.notes)


def test_a_dropout_beside_a_sensor_that_goes_on_keeps_its_samples(tmp_path):
    rows = [[*row, at / 7] for at, row in enumerate(timed())]
    for row in rows[100:110]:
        row[1:4] = "", "", ""
    found = read(tmp_path, "time,C3,Cz,C4,acc_x", rows)
    assert found.length == len(EEG)
    assert np.isnan(whole(found)[100:110]).all()


@pytest.mark.parametrize("heading", ["", "when"])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S.%f", "%H:%M:%S.%f"])
def test_times_of_day_need_no_known_heading(tmp_path, heading, form):
    times = [datetime(2020, 1, 2, 3) + timedelta(seconds=n / 300) for n in range(len(EEG))]
    found = read(tmp_path, f"{heading},C3,Cz,C4", timed(times=[t.strftime(form) for t in times]))
    assert (found.rate, found.eeg, found.remarks) == (300, ["C3", "Cz", "C4"], ())


@pytest.mark.parametrize(("count", "warns"), [(40, True), (1500, False)])
def test_jitter_warns_only_where_it_hides_the_rate(tmp_path, count, warns):
    times = TIMES + np.random.default_rng(1).uniform(0, 0.012, len(TIMES))
    found = read(tmp_path, "time,C3,Cz,C4", timed(times=times)[:count])
    assert any("--rate" in remark for remark in found.remarks) == warns
    assert warns or found.rate == 250


def test_a_column_beyond_the_header_is_not_taken_for_eeg(tmp_path):
    found = read(tmp_path, "time,ch1,ch2", timed())
    assert found.eeg == ["ch1", "ch2"]
    assert "without a name" in found.remarks[0]


def test_row_numbers_without_a_heading_do_not_shift_the_names(tmp_path):
    found = read(tmp_path, "C3,Cz,C4", timed(times=range(1, 1501)), rate=250)
    assert (found.eeg, found.remarks) == (["C3", "Cz", "C4"], ())
    np.testing.assert_allclose(whole(found), EEG)


@pytest.mark.parametrize(
    ("header", "eeg"), [("raw,a1,b1", ["raw"]), ("EEG,C3,C4", ["EEG", "C3", "C4"])]
)
def test_short_names_beside_the_one_eeg_channel(tmp_path, header, eeg):
    found = read(tmp_path, f"time,{header}", timed())
    assert found.eeg == eeg
    assert bool(found.remarks) == (len(eeg) == 1)


@pytest.mark.parametrize(("name", "warns"), [("eeg_4", False), ("Pz", True)])
def test_an_empty_column_warns_only_if_it_is_an_electrode(tmp_path, name, warns):
    rows = [[*row, "nan", "idle"] for row in timed()]
    found = read(tmp_path, f"time,C3,Cz,C4,{name},mode", rows)
    assert {name, "mode"} <= set(found.left_out)
    assert bool(found.remarks) == warns


def test_stray_lines_are_left_out_and_a_row_cut_short_is_refused(tmp_path):
    rows = timed()
    rows[1200:1200], rows[50:50] = [["reconnected"]], [[7]]
    found = read(tmp_path, "time,C3,Cz,C4", rows)
    np.testing.assert_allclose(whole(found), EEG)
    assert "52 ('7')" in found.remarks[0]
    rows[70] = rows[70][:1]
    with pytest.raises(InputError, match="line 72"):
        read(tmp_path, "time,C3,Cz,C4", rows)


@pytest.mark.parametrize(("limit", "advice"), [(9000, "off the head"), (np.inf, "--unit nV")])
def test_a_clipped_signal_is_not_blamed_on_its_unit(tmp_path, limit, advice):
    found = read(tmp_path, "time,C3,Cz,C4", timed(np.clip(500 * EEG, -limit, limit)))
    assert advice in found.remarks[0]


@pytest.mark.parametrize("code", ["go", 3])
def test_events_in_rows_of_their_own_need_no_known_heading(tmp_path, code):
    rows = [[*row, ""] for row in timed()]
    for at in range(1450, 0, -50):
        rows.insert(at, [TIMES[at - 1], "", "", "", code])
    found = read(tmp_path, "time,C3,Cz,C4,key", rows)
    np.testing.assert_allclose(whole(found), EEG)
    assert found.marker_counts == {str(code): 29}
    assert list(found.markers.index) == list(range(50, 1500, 50))


def headerless(folder, columns, title="", separator="\t"):
    path = folder / "log.txt"
    np.savetxt(path, np.column_stack(columns), "%.6f", separator, header=title, comments="%")
    return open_recording(path)


@pytest.mark.parametrize("board", ["unicorn", "other"])
def test_brainflow_boards_beyond_the_common_ones(tmp_path, board):
    random, count = np.random.default_rng(0), np.arange(len(EEG))
    eeg, markers = random.normal(0, 20, (len(EEG), 8)), 2 * (count % 500 == 100)
    sensors = random.normal(0, 2, (len(EEG), 6)), np.full(len(EEG), 87), count, np.ones(len(EEG))
    first = [eeg, *sensors] if board == "unicorn" else [count % 256, eeg]
    found = headerless(tmp_path, [*first, TIMES, markers])
    assert (found.rate, found.marker_counts, found.remarks) == (250, {"2": 3}, ())
    np.testing.assert_allclose(whole(found), eeg, atol=1e-6)


def test_an_old_ganglion_file_that_does_not_count_its_channels(tmp_path):
    columns = np.arange(len(EEG)) % 201, EEG, EEG[::-1, 0], EEG / 100, 1000 * TIMES
    found = headerless(tmp_path, columns, "OpenBCI Raw EEG Data\nSample Rate = 250.0 Hz", ", ")
    assert len(found.channels) == 4


@pytest.mark.parametrize("axes", ["X,Y,Z", "ax,ay,az", "Gx,Gy,Gz"])
def test_axes_with_short_names_are_motion(tmp_path, axes):
    found = read(tmp_path, f"time,C3,Lead 2,ch3,{axes}", timed(np.c_[EEG, EEG[::-1] / 3]))
    assert (found.eeg, len(found.channels), found.remarks) == (["C3", "Lead 2", "ch3"], 3, ())


def test_a_header_without_the_spaces_that_its_rows_have(tmp_path):
    rows = [[time, *(f" {value}" for value in row)] for time, *row in timed()]
    assert read(tmp_path, "time,C3,Cz,C4", rows).eeg == ["C3", "Cz", "C4"]


def test_three_decimals_after_a_comma_are_not_thousands_beside_times_with_points(tmp_path):
    rows = (
        f"{t:.3f};" + ";".join(f"{v:.3f}" for v in row).replace(".", ",") for t, *row in timed()
    )
    found = read(tmp_path, "time;C3;Cz;C4", [[row] for row in rows], rate=250)
    np.testing.assert_allclose(whole(found), EEG)
