"""Rewriting an equation of OpenViBE's Simple DSP as one of our formulas."""

import math
import re
from collections import deque

from ....runtime import InputError

_TOKEN = re.compile(
    r"\$\{\w+\}|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z_]\w*|[<>=!]=|<>|&&|\|\||\S"
)
# Operators, by rising precedence. ^ is an exclusive or, which tests for a difference.
_LEVELS = (
    {"||": "or", "|": "or"},
    {"^": "!=", "~": "!="},
    {"&&": "and", "&": "and"},
    {"==": "==", "!=": "!=", "<>": "!="},
    {name: name for name in ("<", ">", "<=", ">=")},
    {"+": "+", "-": "-"},
    {"*": "*", "/": "/"},
)
_SUMS = 5
_FUNCTIONS = "abs acos asin atan ceil cos exp floor log log10 sin sqrt tan"
_CONSTANTS = {
    "m_pi": math.pi,
    "m_pi_2": math.pi / 2,
    "m_pi_4": math.pi / 4,
    "m_1_pi": 1 / math.pi,
    "m_2_pi": 2 / math.pi,
    "m_2_sqrt": 2 / math.sqrt(math.pi),
    "m_sqrt2": math.sqrt(2),
    "m_sqrt1_2": math.sqrt(0.5),
    "m_e": math.e,
    "m_log2e": math.log2(math.e),
    "m_log10e": math.log10(math.e),
    "m_ln": math.log(2),
    "m_ln10": math.log(10),
}


def formula_of(equation: str) -> str:
    """Translate a Simple DSP equation, adding brackets wherever the two grammars might differ."""
    reader = _Reader(equation)
    try:
        formula = reader.choice()
        reader.expect("")
    except RecursionError:
        raise InputError("its equation is nested too deeply.") from None
    return formula


class _Reader:
    def __init__(self, equation: str) -> None:
        self._tokens = deque(_TOKEN.findall(equation))

    def expect(self, wanted: str) -> None:
        if (token := self._take()) != wanted:
            raise InputError(f"its equation cannot be read at '{token or 'the end'}'.")

    def choice(self) -> str:
        test = self._joined(0)
        if self._peek() != "?":
            return test
        self._take()
        yes = self.choice()
        self.expect(":")
        return f"where({test}, {yes}, {self.choice()})"

    def _joined(self, level: int) -> str:
        if level == len(_LEVELS):
            return self._single()
        text = self._joined(level + 1)
        while self._peek() in _LEVELS[level]:
            text = f"{text} {_LEVELS[level][self._take()]} {self._joined(level + 1)}"
            text = text if level >= _SUMS else f"({text})"
        return text

    def _single(self) -> str:
        token = self._take()
        word = token.lower()
        if token in ("-", "+"):
            return token + self._single()
        if token == "!":
            return f"(not {self._single()})"
        if token.startswith("${"):
            return token
        if re.match(r"\.?\d", token):
            return re.sub(r"^0+(?=\d)", "", token)
        if word in _CONSTANTS:
            return repr(_CONSTANTS[word])
        if re.fullmatch("[a-px]", word):
            return word
        if token != "(" and word not in (*_FUNCTIONS.split(), "pow"):
            raise InputError(f"its equation has '{token or 'no end'}', which a formula cannot.")
        if token != "(":
            self.expect("(")
        inner = self.choice()
        if word == "pow":
            self.expect(",")
            word, inner = "(", f"({inner}) ^ ({self.choice()})"
        self.expect(")")
        return f"{word.strip('(')}({inner})"

    def _peek(self) -> str:
        return self._tokens[0] if self._tokens else ""

    def _take(self) -> str:
        return self._tokens.popleft() if self._tokens else ""
