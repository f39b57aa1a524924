"""Reading XML without ever expanding an entity."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ..runtime import InputError
from ..runtime.files import read_text


def read_root(
    path: Path, tag: str, what: str, most: int, encoding: str | None = None
) -> tuple[Element, list[str]]:
    """The root of a file of at most `most` bytes, and any remarks on the reading."""
    text, remarks = read_text(path, most, encoding)
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except ParseError as error:
        raise InputError(f"{path}: is not well-formed XML: {error}.") from None
    except DefusedXmlException:
        raise InputError(f"{path}: has a document type or entities, which are not read.") from None
    if root.tag != tag:
        raise InputError(f"{path}: is not {what}; its root should be <{tag}>.")
    return root, remarks
