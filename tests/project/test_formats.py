"""Files that were saved in each version of each format open, and give what they gave then.

They hold simulated data. Never remake them: add a folder for a new version.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from commands import as_json, mindwire, table

from mindwire.runtime import InputError, Model, Scenario, Study, check
from mindwire.runtime.engine.packing import pack, unpack
from mindwire.runtime.scenario import data as scenario_module
from mindwire.runtime.support.versioned_json import Format

SAVED = Path(__file__).parents[1] / "fixtures/version-1"


@pytest.mark.parametrize("name", ["trained.json", "trained.mindwire"])
@pytest.mark.parametrize("recording", [None, "recording.xml"])
def test_a_trained_scenario_gives_what_it_gave(name, recording):
    given = ["--input", SAVED / recording] if recording else []
    result = mindwire("run", SAVED / name, *given, "--out", ".", "--dump", "decide.signal=p.csv")
    assert "stale" not in result.stderr
    np.testing.assert_allclose(table("p.csv"), table(SAVED / "probabilities.csv"), atol=1e-6)


def test_every_box_type_and_setting_is_still_known():
    problems = check(Scenario.load(SAVED / "every-box.json"))
    assert [str(p) for p in problems if p.setting or "no box type" in p.message] == []


def test_the_study_and_the_tables_open():
    assert len(Study.load(SAVED / "study.json").methods()) == 2
    for name in ("features.csv", "features.xml"):
        Scenario().add("table", "feature_source", path=str(SAVED / name)).save("s.json")
        assert as_json("run", "s.json")["samples"] == 6


def test_migrations_are_applied_in_turn(monkeypatch):
    def step(letter):
        return lambda data: data | {"name": data["name"] + letter}

    monkeypatch.setattr(scenario_module, "FORMAT", Format("mindwire-scenario", [*map(step, "ab")]))
    for version, name in enumerate(["xab", "xb", "x"], 1):
        old = Scenario.from_data({"format": "mindwire-scenario", "version": version, "name": "x"})
        assert old.name == name and old.to_data()["version"] == 3


def test_files_from_a_newer_version_are_refused():
    for name, load in {"trained.json": Scenario.load, "study.json": Study.load}.items():
        Path(name).write_text(json.dumps(json.loads((SAVED / name).read_bytes()) | {"version": 9}))
        with pytest.raises(InputError, match=r"version 9.*Install a newer"):
            load(name)
    Path("m").write_bytes(pack(unpack((SAVED / "trained.mwmodel").read_bytes()) | {"version": 9}))
    with pytest.raises(InputError, match=r"version 9.*Install a newer"):
        Model.load("m")


def test_a_scenario_of_version_2_keeps_its_chosen_recordings():
    path = SAVED.parent / "version-2/chosen.json"
    saved = Scenario.load(path)
    assert saved.to_json() == path.read_text(encoding="utf-8")
    assert (saved.folder / saved.chosen_recordings.files[0]).is_file()
    assert saved.chosen_recordings.reading == {"edits": [{"channel": "1", "role": "eog"}]}
