"""The names of keys and mouse buttons, and reading combinations such as `ctrl+c`."""

import re

from ...runtime.toolkit import hint

CLICK, RIGHT_CLICK, DOUBLE_CLICK = "click", "right click", "double click"
BUTTONS = {CLICK: "left", DOUBLE_CLICK: "left", RIGHT_CLICK: "right", "middle click": "middle"}
MODIFIERS = ("ctrl", "shift", "alt", "cmd")
_PLAIN = "space enter tab backspace delete esc left right up down home end"
# Each key's name here, and in pynput.
NAMED_KEYS = {
    **{name: name for name in (*_PLAIN.split(), *MODIFIERS, *(f"f{n}" for n in range(1, 13)))},
    "page up": "page_up",
    "page down": "page_down",
    "play pause": "media_play_pause",
    "next track": "media_next",
    "previous track": "media_previous",
    "volume up": "media_volume_up",
    "volume down": "media_volume_down",
    "mute": "media_volume_mute",
}
_ALIASES = {
    "control": "ctrl",
    "option": "alt",
    "command": "cmd",
    "win": "cmd",
    "super": "cmd",
    "return": "enter",
    "escape": "esc",
    "del": "delete",
    "spacebar": "space",
    "pageup": "page up",
    "pagedown": "page down",
    "left click": CLICK,
}
NOTHING = "nothing"

Combination = tuple[str, ...]


def read_combination(text: str) -> Combination:
    """Split text such as `Ctrl+Shift+T` into names in lower case. Raises ValueError if unknown."""
    if text == " ":
        return ("space",)
    if (text := text.strip().lower()) in ("", NOTHING):
        return ()
    names = []
    for part in re.split(r"(?<=[^+\s])\s*\+\s*", text):
        name = part if len(part) == 1 else " ".join(part.replace("_", " ").split())
        name = _ALIASES.get(name, name)
        if not name:
            raise ValueError(f"'{text}' lacks a key after its +")
        if not ((len(name) == 1 and name.isprintable()) or name in NAMED_KEYS or name in BUTTONS):
            known = (
                hint(name, [*BUTTONS, *NAMED_KEYS])
                .rstrip(".?")
                .replace("Did you mean", "The nearest is")
            )
            raise ValueError(f"there is no key '{name}'. {known}")
        names.append(name)
    return tuple(dict.fromkeys(names))
