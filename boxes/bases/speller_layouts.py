"""A speller's grids of symbols, the groups that flash, and the labels of its `screen` stream."""

from collections.abc import Iterator, Sequence

import numpy as np

Grid = tuple[tuple[str, ...], ...]

# A label of the `screen` stream is one of these words, and then any symbols.
ATTEND, FLASH, END, WAIT = "attend", "flash", "end", "wait"
POINTER = ("top-left", "top-right", "bottom-left", "bottom-right", "action")
# Its cells are named for what they mean on the page of English letters.
DESKTOP = [
    "word1 word2 word3 word4 word5 space backspace",
    "A B C D E F G",
    "H I J K L M N",
    "O P Q R S T U",
    "V W X Y Z ' -",
    '! : @ / " . ,',
    "shift 123 enter ? undo point sleep",
]
OPENVIBE_ROWS = list(map(" ".join, ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "567890"]))
LAYOUTS = {
    "6 × 6": [
        "A B C D E F",
        "G H I J K L",
        "M N O P Q R",
        "S T U V W X",
        "Y Z 0 1 2 3",
        "4 5 6 7 8 9",
    ],
    "typing": [
        "A B C D E F G",
        "H I J K L M N",
        "O P Q R S T U",
        "V W X Y Z . ,",
        "0 1 2 3 4 5 ?",
        "6 7 8 9 space backspace enter",
    ],
    "pointer": [" ".join(POINTER[:2]), " ".join(POINTER[2:4]), POINTER[4]],
    "desktop": DESKTOP,
}

# What is decided when the user attends to no symbol.
NO_CHOICE = "no choice"


def symbols_of(grid: Grid) -> list[str]:
    return [symbol for row in grid for symbol in row]


def rows_and_columns(grid: Grid) -> list[str]:
    """Return the grid's rows and then its columns, each as symbols joined by spaces."""
    across = range(max(map(len, grid)))
    columns = [[row[at] for row in grid if at < len(row)] for at in across]
    return [" ".join(group) for group in (*grid, *columns)]


def spelled(text: str, symbols: Sequence[str]) -> list[str]:
    """Split a text into symbols, ignoring case.

    A word that is itself a symbol, such as `enter`, stays whole. Other words give their letters.
    """
    known = {each.casefold(): each for each in symbols} | {each: each for each in symbols}
    parts = [[word] if word in known or word.casefold() in known else word for word in text.split()]
    return [known.get(each) or known.get(each.casefold(), each) for part in parts for each in part]


def spread_over(symbols: Sequence[str]) -> list[str]:
    """Pick eight symbols from all parts of a layout, in an order that jumps about."""
    return [symbols[eighth * len(symbols) // 8] for eighth in (0, 5, 2, 7, 4, 1, 6, 3)]


def flash_order(groups: int, random: np.random.Generator) -> Iterator[int]:
    """Yield group numbers without end: each once a round, shuffled, and none twice running."""
    last = None
    while True:
        order = random.permutation(groups).tolist()
        if order[0] != last:
            last = order[-1]
            yield from order


def typed(text: str, symbol: str) -> str:
    """Return the text as it reads once a chosen symbol has been typed."""
    if symbol == "backspace":
        return text[:-1]
    usual = symbol if len(symbol) == 1 else f"[{symbol}]"
    return text + {"space": " ", "enter": "\n"}.get(symbol, usual)
