"""Where each link's line, tags and label go, so that none covers a box or another's text."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..document.edits import Point
from ..document.face import PORT_ROW
from .lettering import DETAIL, text_width
from .routing import Kept, Obstacles, Rect, Route, Router, spanned

LABEL_LINE, TAG_GAP, TAG_POINT = 14, 8, 8
# A tag keeps room for its name at this size, to which it grows as the view zooms out.
_TAG_LETTERS, _WIDEST_TAG, _BARE_TAG = 23, 116, 14
_ABOVE_FRAME = 9
_TAG_ROWS = (0, -1, 1, -2, 2, -3, 3, 4, 5, 6)


class Span(NamedTuple):
    """A link to be placed, from the output `stream`. With a `name`, it is drawn as tags.

    `topmost` is True if the output is its box's first, and so has room above it.
    """

    stream: str
    start: Point
    end: Point
    name: str
    topmost: bool


class Course(NamedTuple):
    """How a link is drawn. With a `name`, the route is only the stub from its tag to the input.

    One of the tagged links of a stream also has the tag at the output, in `source_tag`.
    """

    route: Route
    name: str = ""
    tag: Rect | None = None
    source_tag: Rect | None = None


class Label(NamedTuple):
    """A link's text. It is `crossed` if it had to be put over another stream's line."""

    lines: tuple[str, ...]
    rect: Rect
    crossed: bool = False


def courses(
    spans: Sequence[Span],
    solid: Sequence[Rect],
    titles: Sequence[Rect],
    edges: Sequence[Rect],
    kept: Kept,
) -> list[Course]:
    """Place tags, and route the other links round the `solid` boxes, the tags and the titles.

    `edges` are the right edges of frames, within which the tags at outputs stay if they can.
    """
    boxes, taken = Obstacles(solid), Obstacles([*solid, *titles])
    # A tag keeps off the stubs of other ports, and of its own port if a line ends there.
    stubs = Obstacles()
    wired = {span.end for span in spans if not span.name}
    for span in spans if any(span.name for span in spans) else ():
        (x, y), (out, level) = span.end, span.start
        stubs.add((x - 24, y - 1, x, y + 1))
        stubs.add((out, level - 1, out + 26, level + 1))
    found: dict[int, Course] = {}
    for at, span in enumerate(spans):
        if name := span.name:
            widest = min(text_width(name, _TAG_LETTERS) + TAG_POINT + 6, _WIDEST_TAG)
            least = text_width(name, DETAIL) + TAG_POINT + 10
            for rect in _tag_rects(span.end, -1, (max(widest, least), least)):
                level = (rect[1] + rect[3]) / 2
                own = [] if span.end in wired else [span.end]
                crossed = (x for x in stubs.within(rect) if (x[2], x[1] + 1) not in own)
                if not taken.within(rect) and not any(crossed):
                    # Up to the box, so that no line slips between the tag and its port.
                    taken.add((rect[0], rect[1], span.end[0], rect[3]))
                    found[at] = Course(((rect[0], level), (rect[2], level), span.end), name, rect)
                    break
    router = Router(boxes, taken, [title[1] - _ABOVE_FRAME for title in titles], kept)
    lines, frames = Obstacles(), Obstacles(edges)
    tagged = {spans[at].stream: at for at in reversed(found)}
    for at, span in enumerate(spans):
        if at not in found:
            found[at] = Course(router.route(span.stream, span.start, span.end))
            for a, b in pairwise(found[at].route) if tagged else ():
                lines.add(spanned(a, b, 1))
    for at in tagged.values():
        named = text_width(found[at].name, DETAIL) + TAG_POINT + 10
        rects = _tag_rects(spans[at].start, 1, (named,), 2 if spans[at].topmost else 1)
        clear = [rect for rect in rects if not lines.within(rect)]
        clear.sort(key=lambda rect: bool(frames.within(rect)))
        bare = _tag_rects(spans[at].start, 1, (_BARE_TAG,), 1)
        if chosen := next((rect for rect in (*clear, *bare) if not taken.within(rect)), None):
            taken.add(chosen)
            found[at] = found[at]._replace(source_tag=chosen)
    return [found[at] for at in range(len(spans))]


def _tag_rects(port: Point, side: int, widths: Sequence[float], rows: int = 10) -> Iterator[Rect]:
    """Give the places for a tag on one side of a port, the nearest first."""
    for row in _TAG_ROWS[:rows]:
        x, y = port[0] + side * TAG_GAP, port[1] + row * PORT_ROW
        for width in widths:
            yield spanned((x, y - PORT_ROW / 2), (x + side * width, y + PORT_ROW / 2))


def labels(
    texts: Sequence[tuple[str, str]], placed: Sequence[Course], occupied: Sequence[Rect]
) -> list[Label | None]:
    """Find a free place for each link's (stream, text), or None. Branches share one label."""
    taken, lines = Obstacles(occupied), Obstacles()
    owners: dict[Rect, set[str]] = defaultdict(set)
    for (stream, _), course in zip(texts, placed, strict=True):
        for rect in filter(None, (course.tag, course.source_tag)):
            taken.add(rect)
        for a, b in pairwise(course.route):
            lines.add(spanned(a, b, 1))
            owners[spanned(a, b, 1)].add(stream)
    found: list[Label | None] = []
    shown: set[tuple[str, str]] = set()
    for (stream, text), course in zip(texts, placed, strict=True):
        found.append(None)
        for label in _label_places(text, course) if text and (stream, text) not in shown else ():
            if not taken.within(label.rect):
                clear = all(owners[line] == {stream} for line in lines.within(label.rect))
                if clear or found[-1] is None:
                    found[-1] = Label(label.lines, label.rect, not clear)
                if clear:
                    break
        if found[-1]:
            taken.add(found[-1].rect)
            shown.add((stream, text))
    return found


def _label_places(text: str, course: Course) -> Iterator[Label]:
    """Give places on a link, from its input backward: on one line, and then on several."""
    pieces = tuple(text.split(" · "))
    words = tuple(part for piece in pieces for part in piece.replace(", ", ",\n").split("\n"))
    for lines in dict.fromkeys([(text,), pieces, words]):
        width = max(text_width(line, DETAIL) for line in lines) / 2 + 3
        height = LABEL_LINE * len(lines) / 2 + 1
        if course.tag:
            _, top, right, bottom = course.tag
            middles = [(right - width, bottom + height), (right - width, top - height)]
        else:
            middles = []
            for (x1, y1), (x2, y2) in reversed([*pairwise(course.route)]):
                if abs(x2 - x1) > 2 * width + 10 or abs(y2 - y1) > 2 * height + 16:
                    middles += [(x1 + (x2 - x1) * s, y1 + (y2 - y1) * s) for s in (0.5, 0.75, 0.25)]
            if lines != (text,) or len(pieces) == 1:
                middles.append((course.route[-1][0] - width - 7, course.route[-1][1]))
        for x, y in middles:
            yield Label(lines, (x - width, y - height, x + width, y + height))
