"""Reading XML without ever expanding an entity."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ...runtime import InputError
from ...runtime.toolkit import read_text


def read_root(
    path: Path, tag: str, what: str, most: int, encoding: str | None = None
) -> tuple[Element, list[str]]:
    """The root of a file of at most `most` bytes, and any remarks on the reading."""
    text, remarks = read_text(path, most, encoding)
    declared = re.match(r"""\s*<\?xml[^>]{,80}encoding=["']([\w.-]+)""", text)
    if remarks and declared and not declared[1].lower().startswith("utf"):
        text, remarks = read_text(path, most, declared[1])
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except ParseError as error:
        raise InputError(f"{path}: is not well-formed XML: {error}.") from None
    except DefusedXmlException:
        raise InputError(f"{path}: has a document type or entities, which are not read.") from None
    if root.tag != tag:
        raise InputError(f"{path}: is not {what}; its root should be <{tag}>.")
    return root, remarks
