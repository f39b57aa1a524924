"""OpenViBE's stock scripts and examples, run on simulated recordings with a real effect."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from commands import as_json
from graphs import box, link
from openvibe_files import METABOX, write_scenario
from simulated import imagery_edf, write_edf

from mindwire.boxes.formats.openvibe import import_scenario, scripts
from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import Job, Scenario, check, outputs_of

RATE = 128
GRAZ = "motor-imagery-bci-graz-stimulator.lua", 2, "OVTK_GDF_Left", "OVTK_GDF_Right"
GRAZ += 3, 2, 1, 1.25, 3.75, 1.5, 3.5
ELEVEN = ["C3", "Cz", "C4", *(f"E{number}" for number in range(8))]


def imported(boxes, links, **options):
    return import_scenario(write_scenario(Path("s.xml"), boxes, links.split(","), **options))


def timed(scenario, address, rate=RATE, **options):
    events = outputs_of(Job(scenario, **options), [address])[address]
    return list(zip(((events.index - 1) / rate).tolist(), events.label, strict=True))


def marked(markers, seconds=12, samples=None):
    noise = np.random.default_rng(0).standard_normal((seconds * RATE, 4))
    write_edf("in.edf", noise if samples is None else samples, RATE, markers)
    return "reader", "in.edf"


def with_source(scenario, source, entry):
    return scenario.but(boxes=scenario.boxes | {source: entry})


def test_the_graz_stimulator_keeps_its_timeline_and_its_cues_are_recorded():
    boxes = {"eeg": ("client",), "cues": ("lua0", *GRAZ), "graz": ("graz",)}
    boxes |= {"file": ("writer", "run.ov"), "stop": ("controller", "ExperimentStop", "Stop")}
    result = imported(boxes, "cues > graz, eeg.1 > file.1, eeg.2 > file.2, eeg.2 > stop")
    assert result.verdict() == ("yes", "It should run, given an LSL stream.")
    with_source(result.scenario, "eeg", box("simulated_subject", rate=RATE)).save("s.json")
    (path,) = as_json("run", "s.json", "--duration", 100)["files"]
    markers = open_recording(Path(path)).markers
    times = {
        label: (markers.index[markers.label == label] - 1) / RATE for label in set(markers.label)
    }
    cues = np.sort([*times["769"], *times["770"]])
    assert len(times["769"]) == len(times["770"]) == 2 and cues[0] == 5 + 3 + 5 + 3
    for label, after in {"768": -3, "786": -3, "781": 1.25, "800": 5}.items():
        np.testing.assert_allclose(times[label], cues + after, atol=1 / RATE)
    assert ((np.diff(cues) >= 9.49) & (np.diff(cues) <= 11.51)).all()
    assert times["32770"] == pytest.approx(times["1010"] + 6, abs=1 / RATE)


def test_a_recordings_own_cues_stand_in_for_the_stimulator_once():
    marked([(1, "770"), (7, "769")])
    boxes = {"eeg": ("client",), "cues": ("lua0", *GRAZ), "graz": ("graz",), "log": ("listener",)}
    scenario = imported(boxes, "cues > graz, eeg.2 > log").scenario
    assert timed(scenario, "eeg_markers.events", inputs=(Path("in.edf"),)) == [
        (1, "770"),
        (7, "769"),
    ]


def test_the_epoch_selector_and_the_spellers_filters():
    codes = ["769", "32777", "33026", "32778", "33027", "32771", "33028", "32779", "32772", "33029"]
    boxes = {
        "in": marked(list(enumerate(codes, 1))),
        "part": ("lua", "C:\\bci\\Motor-Imagery-BCI-Epoch-Selector.lua", 0.5, 4),
        "flash": ("lua", "p300-speller-filter-flash.lua"),
        "target": ("lua", "p300-speller-filter-target.lua"),
    }
    scenario = imported(boxes, "in.2 > part, in.2 > flash, in.2 > target").scenario
    assert timed(scenario, "part.events") == [(1.5, "897"), (5.5, "898")]
    assert timed(scenario, "flash.events") == [(7, "33028")]
    assert timed(scenario, "target.events") == [(3, "33026")]


def test_a_changed_script_is_reported_and_other_settings_make_a_placeholder(monkeypatch):
    name = "classifier-training-target-separator.lua"
    known = replace(scripts.STOCK[name], digests=(scripts.digest_of('x = "a--b" + 1'),))
    monkeypatch.setitem(scripts.STOCK, name, known)
    boxes = {"in": marked([(1, "33034"), (2, "33025"), (3, "33026")]), "log": ("listener",)}
    boxes["split"] = "lua2", name, "10", "1 10", "OVTK_StimulationId_Target"
    for text, runs in {
        '--[==[ a\nnote ]==]\r\nx="a--b"\t+1 -- more': "yes",
        'dofile(box:get_config("${Path_Data}") .. "/stim-codes.lua") x="a--b"+1': "yes",
        'dofile("../lua-stimulator-stim-codes.lua")\nx = "a--b" + 1': "yes",
        '-- a note\rx = "a--b" + 1': "yes",
        'x = "a--c" + 1': "unconfirmed",
        'x = "a--b" + 2': "unconfirmed",
    }.items():
        Path(name).write_text(text)
        result = imported(boxes, "in.2 > split, split > log")
        assert result.verdict()[0] == runs
        assert any("differs" in task for task in result.left_to_do()) == (runs != "yes")
    assert timed(result.scenario, "split_targets.events") == [(1, "33285")]
    assert timed(result.scenario, "split_others.events") == [(2, "33285")]
    boxes["split"] += ("one more",)
    assert imported(boxes, "in.2 > split, split > log").verdict()[0] == "no"
    assert imported(boxes, "in.2 > split").verdict()[0] == "partly"


def test_the_stock_metabox_gives_the_logarithm_of_power():
    boxes = {"in": marked([]), "cut": ("windows", 1, 0.5), "power": ("metabox",)}
    known = {"power": {METABOX: "(0x5cc5d488, 0xce5b5128)"}}
    scenario = imported(boxes, "in.1 > cut, cut > power", attributes=known).scenario
    found = outputs_of(Job(scenario), ["power_log.signal"])["power_log.signal"].values
    samples = np.concatenate(list(open_recording(Path("in.edf")).blocks()))
    expected = [np.log1p((samples[at : at + RATE] ** 2).mean(0)) for at in range(0, 1409, 64)]
    np.testing.assert_allclose(found[1:], expected)
    assert imported(boxes, "in.1 > cut, cut > power").verdict()[0] == "partly"


def test_thresholds_stimuli_connectivity_and_asr():
    samples = np.random.default_rng(0).standard_normal((12 * RATE, 4))
    samples[2 * RATE : 5 * RATE, 1] += 20
    samples[:, 3] = samples[:, 2]
    measure = ("Metric", "Coherence"), ("Connectivity Measure Length (in sec)", 4)
    boxes = {
        "in": marked([], samples=samples),
        "level": ("crossing", 10, "Label_01", "Label_02", 2),
        "cue": ("picture", "false", "true", "Label_02", "absent.png", "Label_01"),
        "beep": ("sound", "Label_01", "Label_02", "absent.wav", "false"),
        "pairs": ("connectivity", ("Channel subselection", "3;4"), *measure),
    }
    scenario = imported(boxes, "in.1 > level, level > cue, level > beep, in.1 > pairs").scenario
    assert timed(scenario, "level.events") == [(2, "33025"), (5, "33026")]
    assert timed(scenario, "cue.screen") == [(2, "flash 2"), (5, "flash 1")]
    assert timed(scenario, "beep.screen") == [(2, "flash 1:sound")]
    coherence = outputs_of(Job(scenario), ["pairs.signal"])["pairs.signal"].values
    assert coherence[-1] == pytest.approx([1])
    boxes = {"in": marked([], 60), "clean": ("asr", "m.xml"), "scope": ("display",)}
    imported(boxes, "in.1 > clean, clean.1 > scope").scenario.save("s.json")
    assert "model" in as_json("train", "s.json")


def test_keys_and_the_network_are_off_and_need_approval():
    boxes = {"time": ("time", RATE, 32), "tick": ("clock", 1, "Label_01")}
    boxes |= {"key": ("key", "Label_01", "A", "Ctrl"), "tcp": ("tcp", 5678), "lsl": ("lsl", "x")}
    imported(boxes, "tick > key, time > tcp, time > lsl").scenario.save("s.json")
    scenario = Scenario.load("s.json")
    key, tcp, lsl = (scenario.boxes[name] for name in ("key", "tcp", "lsl"))
    assert key.settings["actions"][0]["key"] == "ctrl+a" and not key.settings.get("enabled")
    assert tcp.bypass and lsl.bypass and tcp.settings["host"] == "127.0.0.1"
    assert not [each for each in check(scenario) if each.level == "error"]
    assert "not been approved" in as_json("run", "s.json", "--duration", 1, status=2)["error"]
    woken = with_source(scenario, "tcp", tcp.model_copy(update={"bypass": False}))
    assert {"key", "tcp"} <= {each.box for each in Job(woken).unapproved()}


def test_the_ssvep_trainers_score_well(data):
    random, order = np.random.default_rng(0), np.tile([0, 2, 3, 1], 6)
    samples = 10 * random.standard_normal(((8 * len(order) + 1) * RATE, 4))
    for trial, target in enumerate(order := random.permutation(order)):
        wave = np.sin(2 * np.pi * [0, 20, 15, 12][target] * np.arange(7 * RATE) / RATE)
        samples[(1 + 8 * trial) * RATE :][: 7 * RATE, 3] += 5 * wave
    marked([(1 + 8 * n, str(33024 + each)) for n, each in enumerate(order)], samples=samples)
    folder = data / "openvibe/shipped/ssvep"
    assert as_json("import", *folder.glob("*-3-*"), "--out", "3.json")["runs"] == "unconfirmed"
    assert "model" in as_json("train", "3.json", "--input", "in.edf")
    as_json("import", *folder.glob("*-4-*"), "--out", "4.json")
    report = as_json("train", "4.json", "--input", "in.edf")
    assert report["balanced_accuracy"] >= 0.9
    replay = as_json("run", "4.json", "--input", "in.edf", "--model", report["model"])
    assert [each["correct"] for each in replay["results"].values()] == [24, 24, 24]


def test_online_imagery_follows_a_model(data, tmp_path):
    folder = shutil.copytree(data / "openvibe/shipped/motor-imagery-CSP", tmp_path / "mi")
    run = imagery_edf(tmp_path / "run.edf", trials=4, channels=ELEVEN, labels=["769", "770"])
    assert as_json("import", folder / "mi-csp-4-online.xml", "--out", "s.json")["runs"] == "yes"
    scenario = Scenario.load("s.json")
    cues = timed(scenario, "graz_visualization_cues.events", 100, inputs=(run,))
    assert [time for time, _ in cues] == [1, 6, 11, 16]
    assert len(timed(scenario, "classifier_processor.events", inputs=(run,))) > 300


def test_the_speller_spells_its_word_when_every_decision_is_right():
    timing = 6, 6, 1, 3, 0.05, 0.05, 1, 1
    boxes = {
        "time": ("time", RATE, 32),
        "go": ("lua0", "p300-speller-launch.lua", "Label_00", 2),
        "flash": ("stimulator", "Label_00", "Label_01", "Label_07", *timing),
        "word": ("lua", "p300-speller-target.lua", "h10", "Label_01", "Label_07", 2),
        "vote": ("lua2", "p300-speller-accumulator.lua", "Label_01", "Label_07", 32773, 32774),
        "show": ("speller",),
        "stop": ("controller", "ExperimentStop", "Stop"),
    }
    links = "go > flash, flash > word, flash > show, word > show.1, flash > vote, flash > vote.1"
    scenario = imported(boxes, f"{links}, vote > show.2, flash > stop").scenario
    labels = {
        port: [label for _, label in timed(scenario, port, duration=60)]
        for port in ("vote.choices", "vote.row", "vote.column", "word.events")
    }
    assert labels["vote.choices"] == [*"H10"]
    assert labels["vote.row"] == labels["word.events"][::2] == ["33026", "33029", "33030"]
    assert labels["vote.column"] == labels["word.events"][1::2] == ["33032", "33033", "33036"]


def test_the_online_speller_calibrates_and_spells_without_its_model(data):
    scenario = import_scenario(*data.glob("openvibe/**/p300-xdawn-4-online.xml"), "s.json").scenario
    subject = box("simulated_subject", rate=RATE, p300=20, intends=[*"HI"])
    boxes = {"acquisition_client": subject, "seen": box("delay", delay=0.15)}
    links = "p300_speller_stimulator.flashes", "p300_accumulator.choices"
    links = *(f"{each} > seen.events" for each in links), "seen.events > acquisition_client.stimuli"
    scenario = scenario.but(
        boxes=scenario.boxes | boxes, links=(*scenario.links, *map(link, links))
    )
    for name, value in {"text": "AP9", "repetitions": 6}.items():
        scenario = scenario.with_setting("p300_speller_stimulator", name, value)
    scenario.save("s.json")
    report = as_json("run", "s.json", "--calibrate", "--duration", 135, "--model", "m.model")
    assert report["results"]["p300_accumulator"]["text"] == "HI"
    # Its recording has OpenViBE's markers, so the example's trainer takes it.
    as_json("import", *data.glob("openvibe/**/p300-xdawn-2-*.xml"), "--out", "2.json")
    assert "model" in as_json("train", "2.json", "--input", report["files"][0])


def lda_file(classes, weights, bias):
    stimulations = "".join(f"<Class>{each}</Class>" for each in classes)
    configs = "".join(
        f"<Class-config><Weights>{' '.join(map(str, row))}</Weights><Bias>{b}</Bias></Class-config>"
        for row, b in zip(weights, bias, strict=True)
    )
    Path("lda.cfg").write_text(
        f"<OpenViBE-Classifier-Box><Stimulations>{stimulations}</Stimulations><OpenViBE-Classifier>"
        f"<LDA><Class-config-list>{configs}</Class-config-list></LDA></OpenViBE-Classifier>"
        "</OpenViBE-Classifier-Box>"
    )
    return "classifier", "lda.cfg"


def test_an_imagery_replay_is_scored_within_its_trials():
    imagery_edf(Path("in.edf"), trials=6, labels=["769", "770"])
    boxes = {
        "in": ("reader", "in.edf"),
        "part": ("lua", "motor-imagery-bci-epoch-selector.lua", 0.5, 3.5),
        "switch": ("switch", "false", "GDF_Correct", "GDF_Incorrect"),
        "band": ("filter", "Band Pass", 5, 8, 30),
        "cut": ("windows", 1, 0.0625),
        "power": ("metabox",),
        "features": ("features",),
        "lda": lda_file([769, 770], [[-1, 0, 1, 0], [1, 0, -1, 0]], [0, 0]),
        "right": ("accuracy",),
    }
    links = "in.2 > part, part > switch, in.1 > band, band > switch.1, switch > cut, cut > power, "
    links += "power > features, features > lda, in.2 > right, lda > right.1"
    result = imported(boxes, links, attributes={"power": {METABOX: "(0x5cc5d488, 0xce5b5128)"}})
    assert result.verdict()[0] == "yes"
    confusion = outputs_of(Job(result.scenario), ["right.frames"])["right.frames"].values
    assert 6 * 35 < len(confusion) < 6 * 45 and (confusion[-1] == np.eye(2)).all()


def test_a_speller_replay_chooses_by_the_stored_model():
    random, markers, samples = np.random.default_rng(0), [], np.zeros((20 * RATE, 4))
    for start, target in (1, (33026, 33033)), (10, (33030, 33031)):
        markers += [(start, "32777"), *((start, str(c)) for c in target), (start + 1, "32773")]
        for place, code in enumerate(random.permutation(np.tile(np.arange(33025, 33037), 2))):
            time = start + 1.25 + place / 4
            markers += [(time, "32779"), (time, str(code))]
            samples[int(time * RATE) :][:16, 0] = 10 * (code in target)
        markers.append((time + 0.125, "32774"))
    boxes = {
        "in": marked(markers, samples=samples + random.standard_normal(samples.shape)),
        "cut": ("epochs", 0.125, 0, "VisualStimulationStart"),
        "mean": ("mean",),
        "lda": lda_file([33285, 33286], [[1, 0, 0, 0], [0, 0, 0, 0]], [0, 5]),
        "vote": ("lua2", "p300-speller-accumulator.lua", "Label_01", "Label_07", 32773, 32774),
        "flash": ("lua", "p300-speller-filter-flash.lua"),
        "show": ("speller",),
    }
    links = "in.1 > cut, in.2 > cut.1, cut > mean, mean > lda, lda > vote, in.2 > vote.1, "
    result = imported(boxes, f"{links}in.2 > flash, flash > show, vote > show.2")
    assert result.verdict()[0] == "yes"
    result.scenario.save("s.json")
    assert as_json("run", "s.json")["results"]["vote"]["summary"] == "chose 'I5', 2 of 2 correct"
