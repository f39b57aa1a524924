"""Imported scenarios against OpenViBE's own output, and against its rules worked out in SciPy."""

import json
import shutil

import numpy as np
import pytest
from commands import as_json, mindwire, table
from hypothesis import given
from hypothesis import strategies as st
from openvibe_files import DISABLED, METABOX, OVERRIDE, write_scenario
from scipy import signal as scipy_signal
from simulated import imagery_edf, write_edf

from mindwire.boxes.feedback.arithmetic import parse
from mindwire.boxes.formats.openvibe import import_scenario
from mindwire.boxes.formats.openvibe.expressions import formula_of
from mindwire.boxes.formats.recordings import open_recording
from mindwire.boxes.maths.spectra import burg
from mindwire.runtime import InputError, Job, Scenario, check, evaluate, outputs_of

RATE = 128
ONSETS = [256, 640, 900]


@pytest.fixture
def eeg(tmp_path):
    """Samples × 4 channels, as `in.edf` has them, with a Left at each of the onsets."""
    samples = 50 + 10 * np.random.default_rng(0).standard_normal((10 * RATE, 4))
    path = write_edf(tmp_path / "in.edf", samples, RATE, [(at / RATE, "769") for at in ONSETS])
    return np.concatenate(list(open_recording(path).blocks()))


@pytest.fixture
def through(tmp_path, eeg):
    """The last box's output, for a chain of boxes after a reader."""

    def run(*steps, port=None, **options):
        boxes = {f"b{at}": step for at, step in enumerate(steps)}
        links = ["in.1 > b0", *(f"b{at - 1} > b{at}" for at in range(1, len(steps)))]
        links += [f"in.2 > {name}.1" for name, step in boxes.items() if step[0] == "epochs"]
        boxes["in"] = "reader", "${Player_ScenarioDirectory}/in.edf"
        imported = import_scenario(write_scenario(tmp_path / "s.xml", boxes, links, **options))
        assert imported.left_to_do() == []
        job, last = Job(imported.scenario), f"b{len(steps) - 1}"
        address = f"{last}.{port}" if port else next(iter(job.plan().nodes[last].streams))
        return outputs_of(job, [address])[address]

    return run


def whole_rows(chunk):
    return chunk.values[np.isfinite(chunk.values.reshape(len(chunk), -1)).all(axis=1)]


def same(found, expected):
    np.testing.assert_allclose(whole_rows(found), expected, rtol=1e-9, atol=1e-9)


def windows(samples, length, hop):
    return np.array(
        [samples[at : at + length].T for at in range(0, len(samples) - length + 1, hop)]
    )


def test_beta_power_matches_what_openvibe_recorded(data):
    folder = data / "openvibe/users/OtvMonteiro-beta-power"
    report = as_json("import", *folder.glob("*.xml"), "--out", "beta.json")
    assert (report["boxes"], report["mapped"]) == (18, 16)
    mindwire(
        "run", "beta.json", "--input", *folder.glob("signals/*"), "--dump", "crop.signal=c.csv"
    )
    recorded = np.concatenate(list(open_recording(*folder.glob("Crop/*")).blocks()))[:, 0]
    ours = table("c.csv")
    assert np.isnan(ours[:9, 2]).all()
    np.testing.assert_allclose(ours[9:, 2], recorded, rtol=1e-9)
    np.testing.assert_allclose(ours[9:, 1], 1 + 0.1 * np.arange(436))


def test_every_sample_imports_and_says_what_stops_it(data):
    counts = []
    for path in sorted(data.glob("openvibe/**/*.xml")):
        imported = import_scenario(path, f"{len(counts)}.json")
        imported.scenario.save(imported.scenario.path)
        counts.append([imported.facts()[key] for key in ("mapped", "boxes")])
        assert counts[-1][1] == path.read_text("latin-1").count("<AlgorithmClassIdentifier>")
        told = {task.partition(":")[0] for task in imported.left_to_do()}
        problems = check(Scenario.load(imported.scenario.path))
        assert {p.box for p in problems if p.level == "error"} <= told
    assert len(counts) == 13 and np.divide(*np.sum(counts, axis=0)) >= 0.85


def test_a_training_scenario_trains_and_is_scored_by_trial(data, tmp_path):
    folder = shutil.copytree(data / "openvibe/shipped/motor-imagery-CSP", tmp_path / "mi")
    names = ["C3", "Cz", "C4", *(f"E{number}" for number in range(8))]
    run = imagery_edf(tmp_path / "run.edf", trials=16, channels=names, labels=["769", "770"])
    scenario = import_scenario(folder / "mi-csp-3-classifier-trainer.xml").scenario
    score = evaluate(Job(scenario, (run,)))
    assert score["trials"] == 16 and score["accuracy"] >= 0.9
    import_scenario(folder / "mi-csp-2-train-CSP.xml").scenario.save("csp.json")
    assert "model" in as_json("train", "csp.json", "--input", run)


@pytest.mark.parametrize(
    ("kind", "edges", "subtracts"),
    [
        ("Band pass", [8, 30], 1),
        ("High Pass", 8, 1),
        ("Low pass", 30, 0),
        ("Band Stop", [8, 30], 0),
    ],
)
def test_temporal_filters(through, eeg, kind, edges, subtracts):
    sections = scipy_signal.butter(3, edges, kind.lower().replace(" ", ""), fs=RATE, output="sos")
    expected = scipy_signal.sosfilt(sections, eeg - subtracts * eeg[0], axis=0)
    same(through(("filter", "Butterworth", kind, 3, 8, 30, 0.5)), expected)
    same(through(("filter", kind, 3, 8, "60/2")), expected)


@pytest.mark.parametrize(
    ("step", "rule"),
    [
        (("select", "c4;-1;1:2", "Select", "Smart"), lambda x: x[:, [2, 3, 0, 1]]),
        (("select", "2:", "Reject", "Index"), lambda x: x[:, :1]),
        (("select", "1", "Select EEG", "Name"), lambda x: x),
        (("rename", "a;b"), lambda x: x),
        (("reference", "Cz", "Smart"), lambda x: x[:, [0, 2, 3]] - x[:, 1:2]),
        (("car",), lambda x: x - x.mean(axis=1, keepdims=True)),
        (
            ("spatial", "1;0 -1.5e-001;0 0 2 0 0", 2, 4, ""),
            lambda x: x @ [[1, 0], [0, 2], [-0.15, 0], [0, 0]],
        ),
        (("crop", "Min", 45, 50), lambda x: np.maximum(x, 45)),
        (
            ("dsp", "X > 50 ? log(1+x) : -pow(x,2)"),
            lambda x: np.where(x > 50, np.log(1 + x), -x * x),
        ),
        (("decimate", 4), lambda x: x.reshape(-1, 4, 4).mean(axis=1)),
    ],
)
def test_boxes_on_a_signal_and_on_its_epochs(through, eeg, step, rule):
    same(through(step), rule(eeg))
    expected = [rule(eeg[at - 13 : at + 63]).T for at in ONSETS]
    same(through(("epochs", 0.6, -0.1, "OVTK_GDF_Left"), step), expected)


def test_windows_are_truncated_and_stay_within_trials(through, eeg):
    same(through(("windows", 0.7, 0.1)), windows(eeg, 89, 12))
    same(through(("windows", 0.1, 0.3)), windows(eeg, 12, 38))
    same(
        through(("windows", 0.25, 0.25), ("car",), ("mean",), ("crop", "Max", 0, 0)),
        np.minimum(windows(eeg - eeg.mean(axis=1, keepdims=True), 32, 32).mean(axis=2), 0),
    )
    within = np.concatenate([windows(eeg[at + 64 : at + 320], 128, 8) for at in ONSETS])
    same(through(("epochs", 2, 0.5, "769"), ("windows", 1, "1/16"), ("mean",)), within.mean(axis=2))


@pytest.mark.parametrize(
    ("method", "ends", "starts"),
    [
        ("Moving epoch average", range(3, 20), range(17)),
        ("Moving epoch average (Immediate)", range(1, 20), [0, 0, *range(17)]),
        ("Epoch block average", range(3, 20, 3), range(0, 17, 3)),
        ("Cumulative average", range(1, 20), [0] * 19),
    ],
)
def test_epoch_averages(through, eeg, method, ends, starts):
    epochs = windows(eeg, 128, 64)
    expected = [epochs[start:end].mean(axis=0) for start, end in zip(starts, ends, strict=True)]
    same(through(("windows", 1, 0.5), ("average", method, 3)), expected)


def test_spectra_and_their_bands(through, eeg):
    spectra = np.abs(np.fft.rfft(windows(eeg, 64, 32))) * [1, *[np.sqrt(2)] * 31, 1]
    steps = ("windows", 0.5, 0.25), ("fourier", "true", "false", "false", "false")
    same(through(*steps), spectra)
    chosen = spectra[..., [4, 5, 6, 10]]
    same(through(*steps, ("bands", "8:12;20"), ("band_mean", "false")), chosen.mean(axis=2))
    same(through(*steps, ("bands", "8:12;20"), ("band_mean", "true")), chosen.sum(axis=2) / 33)


def test_burg_finds_a_known_process():
    noise = np.random.default_rng(1).standard_normal((2, 50_000))
    coefficients, variance = burg(scipy_signal.lfilter([1], [1, -1.2, 0.7], noise), 3)
    np.testing.assert_allclose(coefficients, [[1, -1.2, 0.7, 0]] * 2, atol=0.02)
    np.testing.assert_allclose(variance, 1, atol=0.03)


def test_a_trained_filter_and_classifier(through, eeg, tmp_path):
    (tmp_path / "s.conf").write_text("# Tokens\nModels = ${Player_ScenarioDirectory}\\\n  /m\n")
    (folder := tmp_path / "m").mkdir()
    values = "".join(f"<SettingValue>{v}</SettingValue>" for v in ("", "", "", "${Models}/w.txt"))
    (folder / "f.cfg").write_text(
        f"<OpenViBE-SettingsOverride>{values}</OpenViBE-SettingsOverride>"
    )
    (folder / "w.txt").write_text('[ [ "a" "" ] [ "" "" "" "" ] ]\n[ 1 -1 0 0 ]\n[ 0 0 1 -1 ]')
    classes = "".join(
        f"<Class-config><Weights>{weights}</Weights><Bias>{bias}</Bias></Class-config>"
        for weights, bias in (("1 -2", 0.5), ("-1 0.5", -0.25))
    )
    (folder / "lda.xml").write_text(
        "<OpenViBE-Classifier-Box><Stimulations><Class-Stimulation>OVTK_GDF_Left</Class-Stimulation>"
        "<Class-Stimulation>OVTK_StimulationId_Label_0A</Class-Stimulation></Stimulations>"
        f"<OpenViBE-Classifier><LDA><Class-config-list>{classes}</Class-config-list></LDA>"
        "</OpenViBE-Classifier></OpenViBE-Classifier-Box>"
    )
    steps = [("spatial", 1, 1, 1, ""), ("windows", "$var{Window}", 0.5), ("mean",), ("features",)]
    steps.append(("classifier", r"C:\Users\someone\project\m\lda.xml"))
    options = {"attributes": {"b0": {OVERRIDE: "${Models}/f.cfg"}}, "variables": {"Window": 1}}
    features = windows(eeg[:, ::2] - eeg[:, 1::2], 128, 64).mean(axis=2)
    scores = features @ [[1, -1], [-2, 0.5]] + [0.5, -0.25]
    same(through(*steps, port="scores", **options), scores)
    events = through(*steps, port="events", **options)
    assert events.label.tolist() == [("769", "33034")[at] for at in scores.argmax(axis=1)]
    assert events.index.tolist() == [*range(128, 1281, 64)]
    assert import_scenario(tmp_path / "s.xml").scenario.values == {"Window": 1}


def test_metaboxes_open_with_their_settings_but_not_within_themselves(through, eeg, tmp_path):
    boxes, own = {"gain": ("dsp", "x*$var{Gain}")}, {METABOX: "(0x1, 0x2)"}
    write_scenario(
        tmp_path / "m.mxb", boxes, [], {"Gain": 1}, metabox=(own[METABOX], "gain", "gain")
    )
    options = {"attributes": {"b0": own, "b1": own}}
    same(through(("metabox", 2), ("metabox", -3), ("dsp", "x"), **options), -6 * eeg)
    inner = {"gain": ("metabox",)}, [], {}, {"gain": own}
    write_scenario(tmp_path / "m.mxb", *inner, metabox=(own[METABOX], "gain", "gain"))
    with pytest.raises(InputError, match="contains itself"):
        import_scenario(tmp_path / "s.xml")


def test_generators_events_displays_and_writers_run_together(tmp_path):
    (tmp_path / "keys.txt").write_text("a 0x00008101 0x00008100\n")
    label = "OVTK_StimulationId_Label_0{}".format
    boxes = {
        "sinus": ("sinus", 2, 128, 16),
        "time": ("time", 128, 16),
        "both": ("merge",),
        "sum": ("dsp2", "a - B * 2"),
        "one": ("clock", 0.5, label(1)),
        "two": ("clock", 0.7, label(2)),
        "left": ("clock", 1, "OVTK_GDF_Left"),
        "right": ("clock", 1.5, "OVTK_GDF_Right"),
        "cues": ("multiplexer",),
        "keys": ("keyboard", "keys.txt"),
        "all": ("multiplexer",),
        "only": ("event_filter", "Reject", 0, 0, "Select", label(2), label(9)),
        "switch": ("switch", "true", label(1), label(2)),
        "vote": ("vote", 1, label(1), label(0), label(0), label(1), "false"),
        "confusion": ("confusion", "true", "false", label(1), label(2)),
        "mean": ("mean",),
        "model": ("burg", 2, 16, "true"),
        "timeout": ("timeout", 1, label(0)),
        "stop": ("controller", label(0), "Stop"),
        **{name: (name,) for name in ("listener", "display", "matrix", "bars", "oscilloscope")},
        "graz": ("graz",),
        "writer": ("writer", "${Path_UserData}/run-[$core{date}-$core{time}].ov"),
        "csv": ("csv", "C:/out/sum-[$core{date}].csv"),
    }
    links = (
        "sinus > both, time > both.1, sinus > sum, sinus > sum.1, one > all, two > all.1, "
        "all > only, all > switch, both > switch.1, one > vote, two > vote.1, all > confusion, "
        "vote > confusion.1, sum > mean, sinus > model, model.1 > timeout, timeout > stop, "
        "keys > listener, switch.1 > display, only > display.1, confusion > matrix, mean > bars, "
        "model.1 > oscilloscope, cues > graz, mean > graz.1, both > writer.1, only > writer.2, "
        "sum > csv, only > csv.1, left > cues, right > cues.1"
    )
    report = as_json("import", write_scenario(tmp_path / "s.xml", boxes, links.split(",")))
    assert report["mapped"] == len(boxes) and report["todo"] == []
    files = as_json("run", "s.json", "--duration", 2)["files"]
    assert len(files) == 3 and all(str(tmp_path) in name for name in files)
    phases = np.arange(256)[:, None] / 128 * [1, 2]
    expected = -sum(np.sin(factor * phases) for factor in (12.3, 4.5, 67.8))
    np.testing.assert_allclose(table("sum.csv")[:, 2:], expected, atol=1e-9)
    assert (tmp_path / "sum-events.csv").read_text().count("33026") == 2


def test_placeholders_disabled_boxes_and_loops(tmp_path):
    boxes = {
        "time": ("time", 128, 32),
        "off": ("dsp", "x"),
        "starved": ("display",),
        "tick": ("clock", 1, "Label_01"),
        "lua": ("lua", "my.lua", "<20>"),
        "nameless": ("csv", ""),
        "random": ("dsp", "rand(x)"),
    }
    links = ["time > off", "off > starved", "tick > lua", "time > random"]
    path = write_scenario(tmp_path / "s.xml", boxes, links, attributes={"off": {DISABLED: ""}})
    assert as_json("import", path)["mapped"] == 5
    assert as_json("run", "s.json", "--duration", 1)["samples"] == 128
    saved = json.loads((tmp_path / "s.json").read_text())["boxes"]
    assert [each["value"] for each in saved["lua"]["settings"]["kept"]] == ["my.lua", "<20>"]
    assert saved["starved"]["bypass"] and saved["off"]["bypass"]
    assert "exists" in as_json("import", path, status=2)["error"]

    boxes = {"tick": boxes["tick"], "lua": boxes["lua"], "all": ("multiplexer",)}
    fed = import_scenario(write_scenario(path, boxes, ["tick > all", "lua > all.1"])).scenario
    assert "cannot run here" in check(fed)[0].message
    del boxes["lua"]
    looped = import_scenario(write_scenario(path, boxes, ["tick > all", "all > all.1"])).scenario
    assert check(looped) == [] and "loop_delay_1" in looped.boxes


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<OpenViBE-Scenario><Boxes>", "not well-formed XML: no element found: line 1"),
        (f'<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]><OpenViBE-Scenario>&e9;', "entities"),
        ("<OpenViBE-SettingsOverride/>", "not an OpenViBE scenario"),
        ("<OpenViBE-Scenario><FormatVersion>3</FormatVersion></OpenViBE-Scenario>", "version 3"),
        ("<OpenViBE-Scenario><Boxes><Box/></Boxes></OpenViBE-Scenario>", "identifier"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "s.xml").write_text(text)
    assert message in as_json("import", "s.xml", status=2)["error"]
    assert not (tmp_path / "s.json").exists()


def test_a_declared_encoding_is_used(tmp_path):
    text = write_scenario(tmp_path / "s.xml", {"name": ("time",)}, []).read_text()
    declared = f'<?xml version="1.0" encoding="GBK"?>{text.replace(">name<", ">时间<")}'
    (tmp_path / "s.xml").write_bytes(declared.encode("gbk"))
    assert list(import_scenario("s.xml").scenario.boxes) == ["时间"]


@pytest.mark.parametrize("value", ["$var{A}", "$var{A}$var{A}"])
def test_variables_cannot_run_away(tmp_path, value):
    path = write_scenario(tmp_path / "s.xml", {"a": ("lua", "$var{A}")}, [], {"A": f"x{value}"})
    with pytest.raises(InputError, match="its variables"):
        import_scenario(path)


_SAME = {"+": "+", "-": "-", "*": "*", "<": "<", ">=": ">=", "==": "==", "<>": "!=", "^": "!="}
_LOGIC = {"&&": "and", "|": "or"}


def _joined(left, operator, right):
    if operator in _LOGIC:
        meaning = f"float(bool({left[1]} {_LOGIC[operator]} {right[1]}))"
    else:
        meaning = f"float({left[1]} {_SAME[operator]} {right[1]})"
    return f"({left[0]}{operator}{right[0]})", meaning


EQUATIONS = st.recursive(
    st.sampled_from([("A", "a"), ("b", "b"), ("02", "2.0"), ("M_PI", repr(np.pi))]),
    lambda each: (
        st.builds(_joined, each, st.sampled_from([*_SAME, *_LOGIC]), each)
        | each.map(lambda one: (f"!{one[0]}", f"float(not {one[1]})"))
        | each.map(lambda one: (f"pow(-{one[0]},2)", f"(-{one[1]})**2"))
    ),
    max_leaves=6,
)


@given(EQUATIONS, st.integers(-2, 2), st.integers(-2, 2))
def test_equations_mean_what_they_did(equation, a, b):
    found = parse(formula_of(equation[0]), "ab")(np.array([[a, b]], float))
    assert np.ravel(found)[0] == pytest.approx(eval(equation[1], {"a": a, "b": b}))


def test_precedence_is_openvibe_s():
    assert formula_of("a<b==c+1&&!a*2^b") == "((((a < b) == c + 1) and (not a) * 2) != b)"
