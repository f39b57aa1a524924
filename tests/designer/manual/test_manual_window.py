import re

import pytest
from graphs import box, chain
from hands import click
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDesktopServices, QImage
from PySide6.QtWidgets import QWidget

from mindwire.designer.manual.pages import FOLDER, as_html, pages, search
from mindwire.designer.manual.window import ManualWindow, manual_of
from mindwire.runtime import WindowBox


@pytest.fixture(autouse=True)
def browsed(monkeypatch):
    addresses = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: addresses.append(url.toString()))
    return addresses


@pytest.fixture
def manual(qtbot):
    qtbot.addWidget(owner := QWidget())
    yield manual_of(owner)


def click_link(qtbot, manual, words):
    view = manual.text
    cursor = view.document().find(words)
    cursor.setPosition(cursor.selectionStart() + 2)
    view.setTextCursor(cursor)
    qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=view.cursorRect().center())


def top_line(manual):
    return manual.text.cursorForPosition(QPoint(30, 12)).block().text()


def test_a_box_s_help_opens_its_page_and_leads_on_to_the_manual(opened, qtbot, browsed):
    hands = opened(chain(box("iir_filter")))
    hands.click("out")
    assert hands.page.manual.isVisible()
    click(hands.page.manual)
    (manual,) = hands.tab.window().findChildren(ManualWindow)
    text = manual.text.toPlainText()
    assert manual.isVisible() and text.startswith("IIR filter (iir_filter)") and "bands" in text
    assert not manual.back.isEnabled()
    click_link(qtbot, manual, "Words used in Mindwire")
    assert "The sample index" in manual.text.toPlainText()
    click(manual.back)
    assert manual.text.toPlainText() == text
    manual.close()
    click(hands.page.manual)
    assert hands.tab.window().findChildren(ManualWindow) == [manual] and manual.isVisible()
    assert browsed == []


def test_the_help_menu_opens_the_contents(opened):
    window = opened(chain(box("iir_filter"))).tab.window()
    window.menus.named["Manual"].trigger()
    assert "Your first minute with a headset" in manual_of(window).text.toPlainText()


def test_a_plug_in_has_a_page_and_its_markup_stays_text(manual):
    class PeakToPeak(WindowBox):
        """The range of each channel, in <b>any</b> unit."""

    manual.show_box(PeakToPeak)
    assert "in <b>any</b> unit" in manual.text.toPlainText()


def test_a_search_leads_to_the_section_and_back_returns_there(manual, qtbot):
    manual.show_page("index.md")
    qtbot.keyClicks(manual.query, "MIND monitor\r")
    click_link(qtbot, manual, "Devices › Mind Monitor")
    assert top_line(manual) == "Mind Monitor"
    click(manual.contents)
    click(manual.back)
    assert top_line(manual) == "Mind Monitor"
    qtbot.keyClicks(manual.query, " ](zzz\r")
    assert "Nothing has all of those words" in manual.text.toPlainText()


def test_only_a_web_address_goes_to_the_browser(manual, qtbot, browsed):
    manual.show_page("scenarios.md")
    click_link(qtbot, manual, "scenario.schema.json")
    assert str(FOLDER / "scenario.schema.json") in manual.text.toPlainText()
    manual.show_page("p300.md")
    click_link(qtbot, manual, "wordfreq")
    assert browsed == ["https://github.com/rspeer/wordfreq"]


def test_a_comment_in_code_is_no_heading():
    assert not [each for each in search("For recordings") if "Job(" in each.heading]


def test_every_link_and_picture_works_in_the_window(qapp):
    rendered = {name: as_html(text) for name, text in pages().items()}
    for name, html in rendered.items():
        assert "&lt;!--" not in html, name
        for page, anchor in re.findall(r'href="([\w-]+\.md)?#([^"]+)"', html):
            assert f'name="{anchor}"' in rendered[page or name], (name, page, anchor)
        for picture in re.findall(r'<img src="([^"]+)"', html):
            assert not QImage(str(FOLDER / picture)).isNull(), picture
