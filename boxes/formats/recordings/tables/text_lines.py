"""Splitting delimited text into lines and cells."""

import csv
import re

# What a spreadsheet shows for a formula that failed, in any language: #VALUE!, #WERT!, #NAME?
ERROR = re.compile(r"#[^\W\d][\w/]{1,14}[!?]|#N/[ADB]\b|#NV\b|#Н/Д|Err:5\d\d")
# The most lines that one quoted cell may have.
_MOST_BREAKS = 50


def split_lines(text: str, separator: str) -> list[str]:
    """Split text into lines, and keep a quoted cell in one. `separator` is known in own tables."""
    if not separator or '"' not in text:
        lines = re.split(r"\r*\n|\r", text)
        return _with_quotes_joined(lines) if '"' in text else lines
    quoted = rf'(?:(?<![^{separator}\n])|(?<=\n# ))"(?:[^"]|"")*+"(?![^{separator}\r\n])'
    return re.findall(rf"((?:{quoted}|[^\r\n])*+)(?:\r*\n|\r|\Z)", text)


def _with_quotes_joined(lines: list[str]) -> list[str]:
    """Join the lines of a quoted cell. Empty lines take their place, so that numbers stay right.

    A stray quote must not swallow samples, so a cell never runs on into a line of numbers.
    """
    opens = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*+$')
    of_numbers = re.compile(r"[-+\d.: ]*\d[,;\t|] *[-+]?[\d.]+(?:[,;\t|]|$)")
    for first, line in enumerate(lines):
        if line.count('"') % 2 == 0 or not opens.search(line) or is_comment(line):
            continue
        for last in range(first + 1, min(first + _MOST_BREAKS, len(lines))):
            if of_numbers.match(lines[last]):
                break
            if lines[last].count('"') % 2:
                joined = "\n".join(lines[first : last + 1])
                lines[first : last + 1] = [joined, *[""] * (last - first)]
                break
    return lines


def split_cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        try:
            reader = csv.reader([line.strip(" ")], delimiter=separator[0], skipinitialspace=True)
            return [cell.strip() for cell in next(reader)]
        except csv.Error:
            pass
    if separator == ", " and separator not in line:  # A header that was typed without the spaces.
        separator = ","
    return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]


def is_comment(line: str) -> bool:
    line = line.lstrip('"')
    return line.startswith(("%", "#", "```")) and not ERROR.match(line)
