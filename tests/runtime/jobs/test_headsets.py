"""Any scenario on a headset that the user chooses, fitted to its montage, and recorded."""

import itertools
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from commands import as_json, mindwire
from graphs import box, scenario
from mock_headset import MONTAGES, MockSource
from mocks import free_port

from mindwire.runtime import InputError, Job, Scenario, box_types
from mindwire.runtime.jobs.inputs import device_at
from mindwire.runtime.running import calibration
from mindwire.runtime.scenario.scenario import shipped_scenarios
from mindwire.runtime.streams.electrodes import direction

ON_EEG = [name for name in shipped_scenarios() if name not in ("band-power", "multirate")]


@pytest.fixture
def headset(monkeypatch, data):
    monkeypatch.setitem(box_types(), MockSource.name, MockSource)
    monkeypatch.setattr(MockSource, "recording", data / "motor-imagery/eegmmidb/S001R04.edf")


@pytest.mark.parametrize(
    ("address", "entry"),
    [
        ("lsl:", box("lsl_source")),
        ("lsl:Muse: 12", box("lsl_source", stream="Muse: 12")),
        ("lsl:123", box("lsl_source", stream="123")),
        ("brainflow:CYTON_BOARD", box("brainflow_source", board="CYTON_BOARD")),
        ("cykit:127.0.0.1:5151", box("cykit_source", host="127.0.0.1", port=5151)),
        ("cortex:", box("cortex_source")),
        (r"C:\eeg\a.edf", None),
    ],
)
def test_an_address_names_a_device(address, entry):
    assert device_at(address) == entry


def test_a_wrong_input_is_refused_with_the_choices():
    graph = Scenario.load("alpha-feedback")
    for inputs, said in (
        (["muse:"], "lsl:"),
        (["lsl:", "a.edf"], "not both"),
        (["lsl:a", "lsl:b"], "only one"),
        (["bar=lsl:"], "Sources: eeg"),
    ):
        with pytest.raises(InputError, match=said):
            Job(graph, inputs)


def test_places_agree_with_the_standard_montage():
    known = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    known = {name: at / np.linalg.norm(at) for name, at in known.items() if direction(name)}
    degrees = [np.degrees(np.arccos(min(1, at @ direction(name)))) for name, at in known.items()]
    assert len(known) > 300 and np.median(degrees) < 2 and max(degrees) < 6


def test_an_electrode_is_found_under_a_logger_s_name_for_it():
    assert direction("AF7 Value") == direction("af7_raw") == direction("AF7") != direction("AF8")


@pytest.mark.parametrize(
    ("montage", "taken"),
    [
        ("muse", "TP9,TP10"),
        ("cyton", "O1,O2"),
        ("unicorn", "PO7,Oz,PO8"),
        ("cap", "O1,Oz,O2"),
    ],
)
def test_a_link_takes_the_nearest_electrodes_and_says_so(headset, montage, taken):
    options = "--input", f"mock:{montage}", "--duration", 2, "--dump", "envelope.signal=e.csv"
    said = mindwire("run", "alpha-feedback", *options).stderr
    assert Path("e.csv").read_text().splitlines()[0] == f"index,time,{taken}"
    assert (f"takes {taken.replace(',', ', ')}" in said) == (montage != "cap")


def test_unnamed_channels_are_refused_with_the_option(headset):
    assert (
        "--names" in as_json("run", "alpha-feedback", "--input", "mock:unnamed", status=2)["error"]
    )


@pytest.mark.parametrize(("name", "montage"), list(itertools.product(ON_EEG, list(MONTAGES)[:5])))
def test_every_scenario_runs_on_every_headset_or_gives_a_true_reason(headset, name, montage):
    refused = montage in ("muse", "cyton") and name == "travelling-wave"
    hands = ("hand-imagery", "browser-game")
    refused |= montage == "muse" and name in (*hands, "smr-feedback")
    options = "--input", f"mock:{montage}", "--duration", 2
    if name == "browser-game":
        options += "--set", f"game.port={free_port()}"
    said = mindwire("run", name, *options, status=2 if refused else 0).stderr
    unfit = montage == "muse" and name in (*hands, "motor-imagery", "mu-bars", "mu-robot")
    assert ("no electrode near C3, C4" in said) == unfit
    assert not refused or "electrode" in said or "neighbours" in said


def test_a_chosen_device_needs_no_approval_and_set_reaches_each_source(headset):
    graph = scenario(eeg=box("mock_source"), second=box("noise"))
    Path("s.json").write_text(graph.to_json())
    assert "not been approved" in as_json("run", "s.json", "--duration", 1, status=2)["error"]
    inputs = "--input", "mock:", "--input", "second=mock:", "--duration", 1
    changes = "--set", "eeg.montage=cyton", "--set", "second.montage=epoc"
    dumps = "--dump", "eeg.signal=a.csv", "--dump", "second.signal=b.csv"
    mindwire("run", "s.json", *inputs, *changes, *dumps)
    assert Path("a.csv").read_text().startswith("index,time,Fp1")
    assert Path("b.csv").read_text().startswith("index,time,AF3")


def test_the_screen_is_kept_awake_only_on_a_device(headset, monkeypatch):
    asked = []
    monkeypatch.setattr("wakepy.keep.presenting", lambda **_: nullcontext(asked.append(True)))
    mindwire("run", "alpha-feedback", "--duration", 1)
    assert not asked
    mindwire("run", "alpha-feedback", "--duration", 1, "--input", "mock:cap")
    assert asked


def test_a_simulation_s_model_on_a_headset_is_warned_of(headset):
    channels = MONTAGES["cyton"][1].replace(" ", ",")
    mindwire("train", "motor-imagery", "--set", f"eeg.channels={channels}", "--model", "m.mwmodel")
    options = "--input", "mock:cyton", "--model", "m.mwmodel", "--duration", 1
    assert "trained on simulated data" in mindwire("run", "motor-imagery", *options).stderr


def dumped(path):
    return np.genfromtxt(path, delimiter=",", skip_header=1)


def test_a_recorded_run_replays_to_the_same_decisions_and_trains(headset, monkeypatch):
    # The mock outruns a fit in the background, so the run waits for it.
    monkeypatch.setattr(calibration, "Thread", lambda target, daemon: SimpleNamespace(start=target))
    options = "--input", "mock:cyton", "--set", "cues.trials=12", "--duration", 150, "--out", "runs"
    result = as_json("run", "motor-imagery", *options, "--record", "--dump", "lda.signal=live.csv")
    folder = Path(result["recording"]).parent
    assert folder.parent.name == "runs" and Path(result["log"]).parent == folder
    assert {"scenario.json", "calibrated.mwmodel"} <= {each.name for each in folder.iterdir()}
    folder = folder.rename("moved")
    again = as_json("run", folder, "--dump", "lda.signal=again.csv")
    live = dumped("runs/live.csv")
    assert np.isfinite(live[-1]).all() and again["results"] == result["results"]
    np.testing.assert_allclose(dumped("again.csv"), live, atol=1e-9)
    assert as_json("train", folder)["trials"] >= 12
    assert as_json("evaluate", "motor-imagery", "--input", folder)["trials"] >= 12


def test_the_model_of_a_recorded_run_is_kept_and_never_trained_over():
    result = as_json("run", "motor-imagery", "--duration", 130, "--record")
    folder = Path(result["recording"]).parent
    before = (folder / "model.mwmodel").read_bytes()
    assert as_json("run", folder)["results"] == result["results"]
    mindwire("train", folder)
    assert (folder / "model.mwmodel").read_bytes() == before
    assert as_json("run", "multirate", "--duration", 1)["recording"] is None


def two_sources():
    graph = scenario(eeg=box("noise"), second=box("noise"))
    graph.save("two.json")
    return "two.json", "--input", "mock:cyton", "--input", "second=mock:epoc"


def test_each_source_gets_its_own_recording_from_a_run_s_folder(headset):
    result = as_json("run", *two_sources(), "--duration", 2, "--record")
    folder = Path(result["recording"]).parent
    graph = Scenario.load("two.json")
    job = Job(graph, [f"eeg={folder}", f"second={folder}"])
    streams = job.plan().streams
    assert (streams["eeg.signal"].channels[0], streams["second.signal"].channels[0]) == (
        "Fp1",
        "AF3",
    )
    alone = Job(scenario(second=box("noise")), [f"second={folder}"])
    assert alone.inputs == (folder / "recording-2.xdf",)
    with pytest.raises(InputError, match="has recordings of eeg, second"):
        Job(scenario(eeg=box("noise"), third=box("noise")), [f"third={folder}"])
    assert as_json("info", folder)["eeg"] == MONTAGES["cyton"][1].split()


def test_a_bundle_has_the_sources_that_were_chosen(headset, data):
    mindwire("pack", *two_sources(), "--set", "eeg.wait=3", "--out", "a.mindwire")
    boxes = Scenario.load("a.mindwire").boxes
    assert boxes["eeg"].settings == {"montage": "cyton", "wait": 3}
    assert boxes["second"].settings == {"montage": "epoc"}
    mindwire("pack", "two.json", "b.mindwire", "--input", f"second={data / 'formats/bdf/test.bdf'}")
    assert "Fp1" in Job(Scenario.load("b.mindwire")).plan().streams["second.signal"].channels


def test_an_option_that_a_device_lacks_is_refused_with_its_settings():
    result = as_json("check", "alpha-feedback", "--input", "osc:", "--unit", "V", status=2)
    assert "--unit does not apply to this device. `mindwire boxes osc_source`" in result["error"]


def test_classes_that_a_live_run_did_not_use_stay_out_of_its_replay(headset):
    options = "--input", "mock:cyton", "--duration", 20
    Scenario.load("ssvep").but(classes=("T1", "T2")).save("s.json")
    result = as_json("run", "s.json", *options, "--record")
    assert as_json("run", Path(result["recording"]).parent)["results"] == result["results"]
    assert "not used" not in mindwire("run", "s.json", *options).stderr
    assert "markers are not used" in mindwire("run", "ssvep", *options, "--classes", "L,R").stderr


def test_a_model_of_fewer_channels_is_refused_with_the_option_that_fits_it(data):
    recording = data / "motor-imagery/eegmmidb/S001R04.edf"
    options = "motor-imagery", "--input", recording, "--classes", "T1,T2", "--model", "m.mwmodel"
    pick = "--channels", "C3,Cz,C4"
    mindwire("train", *options, *pick)
    assert "with --channels" in as_json("evaluate", *options, status=2)["error"]
    assert as_json("evaluate", *options, *pick)["trials"] == 15
