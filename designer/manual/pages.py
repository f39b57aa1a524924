"""Reading, searching and rendering the manual's pages."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

from ...boxes.formats.reports.box_reference import box_page
from ...runtime import Box

# `docs` lies beside `designer`, both in a checkout and in an installed wheel.
FOLDER = Path(__file__).resolve().parents[2] / "docs"
CONTENTS, BOX_REFERENCE = "index.md", "boxes.md"
_MOST_RESULTS = 40
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Section:
    """A heading with the text below it. `address` is the page's file name and the anchor."""

    address: str
    page_title: str
    heading: str
    text: str

    @property
    def link(self) -> str:
        title = " › ".join(dict.fromkeys([self.page_title, self.heading]))
        return f"[{title}]({self.address})"


@cache
def pages() -> dict[str, str]:
    """Return each page's Markdown by its file name, without the comments."""
    return {
        path.name: re.sub(r"(?m)^<!--.*-->$", "", path.read_text(encoding="utf-8"))
        for path in sorted(FOLDER.glob("*.md"))
    }


def anchor(heading: str) -> str:
    """Return the anchor that MkDocs gives a heading."""
    kept = re.sub(r"[^\w\s-]", "", heading, flags=re.ASCII)
    return re.sub(r"[-\s]+", "-", kept.strip().lower())


@cache
def sections() -> list[Section]:
    found = []
    for name, text in pages().items():
        # The first alternative passes over code, in which a comment looks like a heading.
        marks = re.finditer(r"(?ms)^```.*?^```|^#+ ([^\n]+)", text)
        headings = [mark for mark in marks if mark[1]]
        ends = [*(mark.start() for mark in headings[1:]), len(text)]
        for mark, end in zip(headings, ends, strict=False):
            address = f"{name}#{anchor(mark[1])}"
            found.append(Section(address, headings[0][1], mark[1], text[mark.end() : end]))
    return found


def search(query: str) -> list[Section]:
    """List the sections that have every word, with those that have them in the heading first."""
    words = query.casefold().split()

    def has_words(section: Section) -> bool:
        text = " ".join([section.page_title, section.heading, section.text]).casefold()
        return all(word in text for word in words)

    def rank(section: Section) -> tuple[int, bool, int]:
        in_heading = sum(word in section.heading.casefold() for word in words)
        in_text = sum(section.text.casefold().count(word) for word in words)
        return -in_heading, section.address.startswith(BOX_REFERENCE), -in_text

    return sorted(filter(has_words, sections()), key=rank)


def search_page(query: str) -> str:
    """Return the results of a search as Markdown."""
    found = search(query)
    if not found:
        return f"# Search\n\nNothing has all of those words. Try fewer, or [browse]({CONTENTS})."
    lines = ["# Search", "", *(f"- {section.link}" for section in found[:_MOST_RESULTS])]
    if len(found) > _MOST_RESULTS:
        lines += ["", f"These are the best {_MOST_RESULTS} of {len(found)}. Add a word for fewer."]
    return "\n".join(lines)


def page_of_box(kind: type[Box]) -> str:
    """Return a box's reference entry and links to the guides that name it, as Markdown.

    The entry is made from the declaration, so a plug-in has one too.
    """
    names = (f"`{kind.name}`", f"**{kind.title}**", f"[{kind.title}]")
    links = [
        section.link
        for section in sections()
        if not section.address.startswith(BOX_REFERENCE)
        and any(name in section.text for name in names)
    ]
    links += ["[Words used in Mindwire](words.md)", f"[All boxes]({BOX_REFERENCE})"]
    return "\n".join([box_page(kind), "## See also", "", *(f"- {link}" for link in links)])


def as_html(markdown: str) -> str:
    """Render Markdown as the HTML that Qt shows, with an anchor in each heading."""

    def with_anchor(heading: re.Match[str]) -> str:
        name = anchor(re.sub(r"<[^>]+>|&\w+;", "", heading[2]))
        return f'<{heading[1]}><a name="{name}"></a>{heading[2]}</{heading[1]}>'

    html = re.sub(r"<(h\d)>(.*?)</\1>", with_anchor, _MARKDOWN.render(markdown))
    return html.replace("<table>", '<table width="100%" cellpadding="5">')
