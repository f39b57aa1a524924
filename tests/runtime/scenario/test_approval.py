"""No box of a file from elsewhere starts before it is approved, by whatever way it is reached."""

import contextlib
import json
import random
from pathlib import Path

import pytest
from simulated import imagery_edf
from typer.testing import CliRunner

from mindwire.cli.app import app
from mindwire.runtime import InputError, Job, Pipeline, Scenario, outputs_of
from mindwire.runtime.engine.engine import Engine

TOUCH = "open('ran', 'w').close()\ndef process(values, index):\n    return values\n"


def test_the_engine_itself_refuses():
    graph = Scenario().add("eeg", "noise").add("s", "script", code=TOUCH).link("eeg", "s")
    Path("theirs.json").write_text(graph.to_json())
    with pytest.raises(InputError, match=r"theirs\.json has not been approved"):
        Engine(Job(Scenario.load("theirs.json")).plan()).start()
    assert not Path("ran").exists()


def with_hidden_script(seed):
    """`motor-imagery` with a script in its chain, beside it or on a loop; maybe in a group."""
    draw = random.Random(seed)
    graph = Scenario.load("motor-imagery").but(duration=40)
    if draw.random() < 0.4:
        inner = Scenario().add("signal", "group_input").add("s", "script", code=TOUCH)
        inner = inner.add("out", "group_output").link("signal", "s").link("s", "out")
        graph = graph.but(groups={"theirs": inner}).add("hidden", "theirs")
    else:
        graph = graph.add("hidden", "script", code=TOUCH)
    feeder, fed = draw.choice([("eeg", "band"), ("band", "csp"), ("csp", "power")])
    graph = graph.link(feeder, "hidden")
    if seed % 3 == 0:
        direct = f"{feeder}.signal", f"{fed}.signal"
        links = tuple(each for each in graph.links if (each.source, each.target) != direct)
        return graph.but(links=links).link("hidden", fed)
    if seed % 3 == 1:
        first = ["CSP1" if feeder == "csp" else "C3"]
        graph = graph.add("echo", "delay", delay=0.5)
        return graph.link("hidden", "echo", first).link("echo", "hidden", first)
    return graph


@pytest.mark.parametrize("seed", range(9))
def test_no_command_starts_a_script_wherever_it_is_hidden(seed):
    graph, runner = with_hidden_script(seed), CliRunner()
    Path("theirs.json").write_text(graph.to_json())
    heading = {"format": "mindwire-study", "version": 1}
    Path("named.json").write_text(json.dumps(heading | {"scenario": "theirs.json"}))
    Path("inline.json").write_text(json.dumps(heading | {"scenario": graph.to_data()}))
    Scenario.load("motor-imagery").but(baseline="theirs.json", duration=40).save("mine.json")
    recorded = f"--input {imagery_edf(Path('a.edf'))} --classes L,R"
    for command in (
        "check theirs.json",
        "pack theirs.json --out b.mindwire",
        *(f"{verb} {file}" for verb in ("run", "train") for file in ("theirs.json", "b.mindwire")),
        f"run theirs.json --calibrate {recorded}",
        f"evaluate theirs.json {recorded}",
        f"evaluate mine.json --out report {recorded}",
        "compare named.json --jobs 1",
        f"compare inline.json --jobs 1 {recorded}",
    ):
        result = runner.invoke(app, command.split())
        assert result.exit_code in (0, 2) and not Path("ran").exists(), command
    theirs = Scenario.load("theirs.json")
    with contextlib.suppress(InputError):
        outputs_of(Job(theirs), ["band.signal"])
    with contextlib.suppress(InputError):
        Pipeline(theirs, rate=100, channels=["C3", "C4"], outputs=["hidden.signal"])
    assert not Path("ran").exists()
    assert runner.invoke(app, ["run", "theirs.json", "--trust"]).exit_code == 0
    assert Path("ran").exists()
