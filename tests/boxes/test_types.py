"""Strict mypy checks a box only as far as the box's methods say what they take and give."""

import inspect
import re

import pytest

from mindwire.runtime import box_types

HOOKS = re.compile(r"(setup|process)(_frames)?|read|emit|finish")
BUILT_IN = {
    base
    for kind in box_types().values()
    for base in kind.__mro__
    if base.__module__.startswith("mindwire.boxes.")
}


def loose_types(function):
    """Name the parameters, and the result, whose type is missing or holds `Any`."""
    signature = inspect.signature(function)
    types = {name: each.annotation for name, each in signature.parameters.items()}
    types |= {"return": signature.return_annotation}
    del types["self"]
    return [
        name
        for name, kind in types.items()
        if kind is signature.empty or re.search(r"\bAny\b", str(kind))
    ]


def test_loose_types_are_found():
    def process(self, first: "list[Any]", second: int, third) -> "Any": ...  # noqa: F821

    assert loose_types(process) == ["first", "third", "return"]
    assert len(BUILT_IN) > 100


@pytest.mark.parametrize("kind", sorted(BUILT_IN, key=str), ids=lambda kind: kind.__name__)
def test_a_built_in_box_has_real_types(kind):
    hooks = {name: each for name, each in vars(kind).items() if HOOKS.fullmatch(name)}
    assert {name: loose for name, each in hooks.items() if (loose := loose_types(each))} == {}
