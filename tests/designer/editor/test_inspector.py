import pytest
from graphs import box, chain, scenario
from hands import choose, click, click_item, fill, on_dialog, press, type_text
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel
from simulated import imagery_edf

from mindwire.designer.forms.channel_list import ChannelList
from mindwire.runtime import Curves, Scenario, box_types


def figures(hands):
    hands.wait(lambda: hands.tab.inspector.pictures.isVisible())
    return hands.tab.inspector.pictures.figures


@pytest.mark.slow
def test_every_box_type_has_a_form_that_shows_without_editing(opened):
    hands = opened(scenario(**{name: box(name) for name in box_types()}))
    hands.view.setUpdatesEnabled(False)
    for name, kind in box_types().items():
        hands.tab.show_box(name)
        fields = kind.Settings.model_json_schema()["properties"]
        assert set(hands.page.form.rows) == {n for n in fields if not fields[n].get("deprecated")}
        assert not any(row.reset.isVisibleTo(row) for row in hands.page.form.rows.values()), name
        assert (
            hands.page.minimumSizeHint().width() <= hands.tab.inspector.area.viewport().width()
        ), name
    assert not hands.document.unsaved


def test_a_problem_marks_its_box_while_typing_and_is_listed(opened):
    hands = opened(chain(box("iir_filter")))
    fill(hands.field("out", "bands").items[0].parts[1].line, "200", enter=False)
    item = hands.canvas.drawing.boxes["out"]
    hands.wait(lambda: item.face.level == "error")
    assert item.face.lines == (("8–200 Hz", ""),)
    assert "Nyquist" in hands.page.form.rows["bands"].note.text()
    hands.click("eeg")
    problems = hands.tab.problems.list
    assert problems.topLevelItem(0).text(0) == "out.bands"
    click_item(problems, problems.topLevelItem(0))
    assert hands.page.box == "out"
    click(hands.page.form.rows["bands"].reset)
    assert hands.scenario.boxes["out"].settings == {} and item.face.level == ""


def test_typing_is_one_step_of_undo_even_from_inside_the_field(opened):
    hands = opened(chain(box("window_power")))
    line = hands.field("out", "window").line
    fill(line, "0,5")
    press("Up")
    assert hands.scenario.boxes["out"].settings == {"window": 0.6}
    press("Ctrl+Z")
    assert line.text() == "1" and hands.document.undo_label is None


def test_a_required_setting_is_marked_beforehand_and_play_points_to_it(
    opened, tmp_path, monkeypatch
):
    hands = opened(scenario(eeg=box("file_source")))
    assert hands.canvas.drawing.boxes["eeg"].face.level == "error"
    hands.tool("play")
    assert hands.session.process is None and hands.page.box == "eeg"
    path = imagery_edf(tmp_path / "a.edf", trials=1)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    click(hands.field("eeg", "path").button)
    assert hands.scenario.boxes["eeg"].settings == {"path": "a.edf"}
    assert hands.document.problems == []


def test_bands_choices_and_the_response(opened):
    hands = opened(chain(box("iir_filter")))
    bands = hands.field("out", "bands")
    (response,) = figures(hands)
    assert isinstance(response, Curves)
    assert response.y[0, response.x.searchsorted(30)] == pytest.approx(-3, abs=0.4)
    click(bands.add)
    hands.wait(lambda: len(figures(hands)[0].y) == 2)
    click(bands.removers[0])
    choose(hands.page.form.rows["mode"].field.box, "stop")
    assert hands.scenario.boxes["out"].settings == {"bands": [[30, 35]], "mode": "stop"}


def test_the_channel_picker_offers_what_arrives(opened):
    hands = opened(chain(box("select_channels")))

    def pick(dialog):
        picker = dialog.findChild(ChannelList)
        click_item(picker.list, picker.list.item(7))
        click(dialog.ok)

    button = hands.field("out", "channels").button
    on_dialog(pick)
    click(button)
    assert hands.scenario.boxes["out"].settings == {"channels": ["CHAN8"]}


def test_a_table_of_states(opened):
    hands = opened(chain(box("cue_schedule")))
    classes = hands.field("out", "classes")
    click(classes.add)
    fill(classes.items[2].parts["name"].line, "feet")
    fill(classes.items[2].parts["code"].line, "9")
    assert hands.scenario.boxes["out"].settings["classes"][2] == {"name": "feet", "code": 9}
    assert hands.canvas.drawing.boxes["out"].face.lines[0][0] == "left, right, feet"


def test_a_matrix_is_pasted_from_a_spreadsheet(opened):
    hands = opened(chain(box("spatial_filter")).with_setting("eeg", "channels", 2))
    matrix = hands.field("out", "matrix")
    click(matrix.add)
    assert hands.scenario.boxes["out"].settings["matrix"] == [[1, 0]]
    QApplication.clipboard().setText("0,5\t-1\r\n2\t3\r\n")
    click(matrix.paste)
    assert hands.scenario.boxes["out"].settings["matrix"] == [[0.5, -1], [2, 3]]
    assert matrix.table.horizontalHeaderItem(1).text() == "CHAN2"


def test_pinning_offers_a_setting_to_the_player(opened):
    hands = opened(chain(box("envelope")))
    hands.click("out")
    click(hands.page.form.rows["delay"].pin)
    assert hands.scenario.controls == ("out.delay",)


def test_names_are_never_markup(opened):
    hands = opened(chain(box("<b>bold</b>", note="<img src=x>")))
    hands.click("out")
    shown = [each for each in hands.page.findChildren(QLabel) if "<" in each.text()]
    assert len(shown) >= 3 and {each.textFormat().name for each in shown} == {"PlainText"}
    assert "&lt;b&gt;" in hands.canvas.drawing.boxes["out"].toolTip()


def test_arrows_keep_their_step_across_a_whole_number(opened):
    hands = opened(chain(box("multiplier"), box("window_power")))
    hands.set("out", "window", "0.9")
    for key in ("Up", "Down", "Down"):
        press(key)
    assert hands.scenario.boxes["out"].settings == {"window": 0.8}


def test_del_in_the_inspector_deletes_no_box_and_saving_takes_what_is_typed(opened, tmp_path):
    chain(box("spatial_filter", matrix=[[1] * 8])).save(tmp_path / "s.json")
    hands = opened(Scenario.load(tmp_path / "s.json"))
    table = hands.field("out", "matrix").table
    click_item(table, table.item(0, 1))
    press("Del")
    press("F2")
    type_text("mix")
    press("Ctrl+S")
    assert list(Scenario.load(tmp_path / "s.json").boxes) == ["eeg", "mix"]
