"""A stand-in for a box that Mindwire lacks."""

from typing import Any, Literal

from ...runtime import Box, Input, Kind, Output, Settings, setting

Carried = Literal["signal", "events", "frames"]
MOST_PORTS = 256


class Kept(Settings):
    """A setting of the original."""

    name: str = setting("", "Its name.")
    value: str = setting("", "Its value.")


class Placeholder(Box):
    """Marks a box of another program that has no counterpart here, and keeps its settings.

    It is skipped if it feeds nothing. Otherwise the scenario cannot run until other boxes, such as
    a script, take its place.
    """

    class Settings(Box.Settings):
        original: str = setting("", "What it stands for.", key=True)
        inputs: list[Carried] = setting([], "What each input takes.", max_length=MOST_PORTS)
        outputs: list[Carried] = setting([], "What each output gives.", max_length=MOST_PORTS)
        kept: list[Kept] = setting([], "The original's settings.")

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        def kinds(side: str) -> list[tuple[int, Kind]]:
            given = settings.get(side)
            names = given[:MOST_PORTS] if isinstance(given, list) else []
            known = (next((k for k in Kind if k == name), Kind.SIGNAL) for name in names)
            return list(enumerate(known, 1))

        inputs = {f"in{n}": Input(kind, optional=True) for n, kind in kinds("inputs")}
        return inputs, {f"out{n}": Output(kind) for n, kind in kinds("outputs")}
