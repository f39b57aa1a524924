"""Scoring commands against the cues: hits, their delay, and false commands at rest."""

from collections.abc import Collection, Mapping, Sequence
from statistics import median
from typing import Any

from ...runtime import Indices, StateTable


class CommandScore:
    """Scores each cue by the first command that starts during it. All other time is rest.

    A class asks for the command of the same name. If no class has a command's name, as with a
    single level, any command answers any cue.
    """

    def __init__(
        self, commands: Sequence[str], table: StateTable | None, idle: Collection[str], rate: float
    ) -> None:
        classes = {code: table.names[code].casefold() for code in table.classes} if table else {}
        self._cues = {code: name for code, name in classes.items() if name not in idle}
        self._by_name = any(name.casefold() in self._cues.values() for name in commands)
        self._has_states, self._rate = table is not None, rate
        self.reset()

    def reset(self) -> None:
        self._commands = self._asked = self._wrong = self._false = self._rest_samples = 0
        self._delays: list[float] = []
        self._index = 0
        self._code: int | None = None
        self._unanswered_since: int | None = None

    def add(
        self, indices: Indices, codes: Indices | None, given: Mapping[int, str], counts: bool
    ) -> None:
        """Take rows with their state codes, and the commands that started, by row.

        `counts` is False while no command can come, because a classifier awaits its training.
        """
        self._commands += len(given)
        if codes is None:
            return
        for row, (index, code) in enumerate(zip(indices.tolist(), codes.tolist(), strict=True)):
            if counts:
                self._add_row(index, code, given.get(row))
            self._index, self._code = index, code

    def result(self) -> dict[str, Any]:
        summary = f"{self._commands} command{'' if self._commands == 1 else 's'}"
        if not self._has_states:
            return {"commands": self._commands, "summary": summary}
        rest, right = self._rest_samples / self._rate, len(self._delays)
        delay = median(self._delays) if self._delays else None
        false_rate = 60 * self._false / rest if rest else None
        if self._asked:
            summary += f"; {right} of {self._asked} cues got the right one first"
            summary += "" if delay is None else f", after a median of {delay:.1f} s"
            summary += f", and {self._wrong} a wrong one"
        if false_rate is not None:
            summary += f"; {false_rate:.1f} false commands a minute in {rest:.0f} s of rest"
        return {
            "commands": self._commands,
            "cues": self._asked,
            "right": right,
            "wrong": self._wrong,
            "delay": delay,
            "false": self._false,
            "rest_seconds": rest,
            "false_per_minute": false_rate,
            "summary": summary,
        }

    def _add_row(self, index: int, code: int, command: str | None) -> None:
        if code not in self._cues:
            self._rest_samples += index - self._index
            self._false += command is not None
            self._unanswered_since = None
            return
        if code != self._code:
            self._asked += 1
            self._unanswered_since = index
        if command is not None and self._unanswered_since is not None:
            if not self._by_name or command.casefold() == self._cues[code]:
                self._delays.append((index - self._unanswered_since) / self._rate)
            else:
                self._wrong += 1
            self._unanswered_since = None
