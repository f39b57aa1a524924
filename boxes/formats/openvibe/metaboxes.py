"""Putting the boxes of each metabox in the place of its instance."""

import itertools
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ....runtime import InputError
from ....runtime.scenario.expansion import MAX_BOXES, MAX_DEPTH
from .document import Document, Original, read_document
from .variables import Variables

METABOX = "fe420cb65f2ba4c3"
# The type of an opened metabox, which passes its inputs straight on; see `opened`.
OPENED = "opened metabox"
_MOST_FILES = 200


def _definitions(folder: Path) -> dict[str, Document]:
    found = {}
    files = itertools.chain(*(sorted(folder.glob(each)) for each in ("*.mxb", "*/*.mxb")))
    for path in itertools.islice(filter(Path.is_file, files), _MOST_FILES):
        with suppress(InputError):
            document = read_document(path)
            found[document.metabox] = document
    return found


def opened(document: Document, variables: Variables) -> Document:
    """Replace each metabox by the boxes within it, and a junction that passes on their outputs.

    A metabox stays closed if its definition is not in the scenario's folder or one below it.
    """
    waiting = [(box, tuple[str, ...]()) for box in document.boxes.values() if box.kind == METABOX]
    known = _definitions(variables.folder) if waiting else {}
    boxes, links = dict(document.boxes), dict(document.links)
    for box, within in waiting:
        if (inner := known.get(box.metabox)) is None or box.disabled:
            continue
        if box.metabox in within or len(within) >= MAX_DEPTH:
            raise InputError(f"the metabox '{inner.name}' contains itself, or lies too deep.")
        outer = document.variables if box.variables is None else box.variables
        given = (variables.expanded(text, outer) for _, text in box.settings)
        values = inner.variables | dict(zip(inner.variables, given, strict=False))
        for each in inner.boxes.values():
            name = f"{box.name} {each.name}"
            new = replace(each, id=f"{box.id}/{each.id}", name=name, variables=values)
            boxes[new.id] = new = replace(new, position=box.position)
            if new.kind == METABOX:
                waiting.append((new, (*within, box.metabox)))
        if len(boxes) > MAX_BOXES:
            raise InputError(f"with its metaboxes opened, it has over {MAX_BOXES:,} boxes.")
        _rewire(links, box, inner)
        boxes[box.id] = replace(box, kind=OPENED, inputs=box.outputs)
    return replace(document, boxes=boxes, links=links)


def _rewire(links: dict[tuple[str, int], tuple[str, int]], box: Original, inner: Document) -> None:
    def inside(end: tuple[str, int]) -> tuple[str, int]:
        return f"{box.id}/{end[0]}", end[1]

    entering = [links.pop((box.id, place), None) for place in range(len(box.inputs))]
    links |= {inside(target): inside(source) for target, source in inner.links.items()}
    pairs = zip(inner.inputs, entering, strict=False)
    links |= {inside(target): source for target, source in pairs if target and source}
    links |= {(box.id, place): inside(end) for place, end in enumerate(inner.outputs) if end}
