"""A small grammar of arithmetic on channels. Python's parser reads it, and nothing is executed."""

import ast
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ...runtime import Array, InputError, find_channels, setting
from ...runtime.toolkit import hint

Term = Callable[[Array], Any]
"""A parsed formula: given samples × channels, it returns the same shape, a column or a number."""

_MOST_CHARACTERS, _DEEPEST = 2000, 100


def _truth(test: Callable[..., Any]) -> Callable[[Any, Any], Any]:
    """Wrap a comparison so that it gives 1 or 0, or NaN if either side is missing."""
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _across(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a reduction so that it runs over one argument's channels, or over several arguments."""
    return lambda *terms: (
        combine(np.atleast_2d(terms[0]), axis=1, keepdims=True)
        if len(terms) == 1
        else combine(np.broadcast_arrays(*terms), axis=0)
    )


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Not: lambda a: _truth(np.equal)(a, 0),
    ast.And: _truth(np.logical_and),
    ast.Or: _truth(np.logical_or),
    ast.Lt: _truth(np.less),
    ast.LtE: _truth(np.less_equal),
    ast.Gt: _truth(np.greater),
    ast.GtE: _truth(np.greater_equal),
    ast.Eq: _truth(np.equal),
    ast.NotEq: _truth(np.not_equal),
}
_PLAIN = "abs sqrt exp log log10 sin cos tan asin acos atan tanh sign floor ceil"
# Each function with its number of arguments; 0 stands for one or more.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in _PLAIN.split()},
    **{name: (_across(getattr(np, name)), 0) for name in ("min", "max", "mean", "sum")},
    "clip": (np.clip, 3),
    "where": (lambda test, a, b: np.where(np.isnan(test), np.nan, np.where(test, a, b)), 3),
}


def parse(text: str, channels: Sequence[str]) -> Term:
    # Outside quotes, ^ is a power.
    source = re.sub(r"""("[^"]*"|'[^']*')|\^""", lambda match: match[1] or "**", text.strip())
    try:
        return _term(ast.parse(source, mode="eval").body, channels, 0)
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else "it is too large"
        raise InputError(f"'{text.strip()[:60]}' cannot be read: {reason}.") from None


def _term(node: ast.expr, channels: Sequence[str], depth: int) -> Term:
    if depth > _DEEPEST:
        raise RecursionError

    def applied(function: Callable[..., Any], *nodes: ast.expr) -> Term:
        terms = [_term(each, channels, depth + 1) for each in nodes]
        return lambda values: function(*(term(values) for term in terms))

    match node:
        case ast.Constant(value=int() | float() as number):
            constant = np.float64(number)
            return lambda values: constant
        case ast.Name(id=name) | ast.Constant(value=str() as name):
            return _named(name, channels)
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            return applied(_OPERATORS[type(op)], node.left, node.right)
        case ast.UnaryOp(op=op) if type(op) in _OPERATORS:
            return applied(_OPERATORS[type(op)], node.operand)
        case ast.BoolOp(op=op):
            return applied(lambda *sides: reduce(_OPERATORS[type(op)], sides), *node.values)
        case ast.Compare(ops=ops) if all(type(op) in _OPERATORS for op in ops):

            def chained(*sides: Any) -> Any:
                tests = (_OPERATORS[type(op)](*sides[n : n + 2]) for n, op in enumerate(ops))
                return reduce(_OPERATORS[ast.And], tests)

            return applied(chained, node.left, *node.comparators)
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            if name not in _FUNCTIONS:
                raise InputError(f"there is no function '{name}'. {hint(name, _FUNCTIONS)}")
            function, count = _FUNCTIONS[name]
            if not node.args or count not in (0, len(node.args)):
                raise InputError(f"{name} takes {count or 'one or more'} in its brackets.")
            return applied(function, *node.args)
        case ast.Tuple():
            raise InputError("has a stray comma. Write decimals with a point.")
    raise InputError(f"'{ast.unparse(node)[:60]}' is not arithmetic.")


def _named(name: str, channels: Sequence[str]) -> Term:
    if name == "x":
        return lambda values: values
    if name == "pi":
        return lambda values: np.pi
    place = re.fullmatch(r"x([1-9]\d*)", name)
    column = int(place[1]) - 1 if place else find_channels([name], channels)[0]
    if column >= len(channels):
        raise InputError(f"there is no {name}: the signal has {len(channels)} channels.")
    return lambda values: values[:, column : column + 1]


def formula_setting() -> Any:
    return setting(
        "x", "What to work out.", key=True, live=True, editor="formula", max_length=_MOST_CHARACTERS
    )
