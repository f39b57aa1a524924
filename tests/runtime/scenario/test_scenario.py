import json

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mindwire.boxes.formats.reports.scenario_schema import scenario_schema
from mindwire.runtime import InputError, Scenario, box_types, check
from mindwire.runtime.scenario.scenario import shipped_scenarios

TEXT = """{
  "format": "mindwire-scenario", "version": 1, "name": "Альфа µ", "lab": {"room": 4},
  "boxes": {
    "eeg": {"type": "noise", "position": [0, 1.5]},
    "odd": {"type": "from_a_plug_in", "settings": {"z": [1, {"a": null}], "b": 2}, "mine": 1}
  },
  "links": [{"from": "eeg.signal", "to": "odd.in", "channels": ["O1"]}]
}"""


def test_saving_loses_nothing_and_is_repeatable(tmp_path):
    Scenario.from_json(TEXT).save(tmp_path / "a.json")
    Scenario.load(tmp_path / "a.json").save(tmp_path / "b.json")
    assert json.loads((tmp_path / "a.json").read_bytes()) == json.loads(TEXT)
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "b.json"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_that_editors_save(tmp_path, encoding):
    (tmp_path / "s.json").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert Scenario.load(tmp_path / "s.json").to_json() == Scenario.from_json(TEXT).to_json()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"noise",', '"noise"', "line 4, column 29"),
        ('"version": 1', '"version": 3', "Install a newer one"),
        ('"version": 1,', "", 'needs "version": 1'),
        ("mindwire-scenario", "other", "is not a scenario"),
        ('"odd":', '"eeg":', "'eeg' is given twice"),
        ('"odd":', '"o.d":', "cannot be a box's id"),
        ('"odd.in"', '"odd"', "should be a box and a port"),
        ("1.5", "NaN", "NaN is not a number"),
        ('"type": "noise",', "", "boxes, eeg, type: needs a value"),
    ],
)
def test_a_malformed_file_is_explained(old, new, words):
    with pytest.raises(InputError) as error:
        Scenario.from_json(TEXT.replace(old, new))
    assert words in str(error.value)


def test_a_wrong_name_suggests_a_shipped_one():
    with pytest.raises(InputError, match="Did you mean 'motor-imagery'"):
        Scenario.load("motor_imagery")


def test_shipped_files_fit_the_schema_which_knows_each_box_s_settings():
    validator = jsonschema.Draft202012Validator(scenario_schema())
    validator.check_schema(validator.schema)
    for path in shipped_scenarios().values():
        text = path.read_text(encoding="utf-8")
        validator.validate(json.loads(text))
        assert Scenario.load(path).to_json() == text
    data = json.loads(Scenario.load("motor-imagery").to_json())
    data["boxes"]["band"]["settings"]["order"] = 0
    with pytest.raises(jsonschema.ValidationError, match="minimum"):
        validator.validate(data)


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-5, 10**20)
    | st.floats(-1e300, 1e300)
    | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=5,
)


@given(st.data())
def test_any_value_in_any_setting_is_a_problem_or_fine_but_never_a_crash(data):
    scenario = Scenario.load("motor-imagery")
    for _ in range(3):
        box = data.draw(st.sampled_from(list(scenario.boxes)))
        names = [*box_types()[scenario.boxes[box].type].Settings.model_fields, "other"]
        scenario = scenario.with_setting(box, data.draw(st.sampled_from(names)), data.draw(VALUES))
    for problem in check(Scenario.from_json(scenario.to_json())):
        assert problem.box in scenario.boxes and "Error" not in problem.message
