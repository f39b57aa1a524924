"""Typing characters that an X11 keyboard layout lacks, such as Cyrillic on an English one."""

import time
from typing import Any

_UNICODE_KEYSYMS = 0x0100_0000
# A program reads the layout some time after it gets a key, so a key keeps its meaning this long.
_SETTLING_SECONDS = 0.3


class SpareKeys:
    """Lends the layout's unused keys to characters, and takes back the one unused for longest.

    pynput does this too, but puts most characters on shift levels that programs do not read.
    """

    def __init__(self) -> None:
        from Xlib.display import Display

        self._display: Any = Display()
        info = self._display.display.info
        count = info.max_keycode - info.min_keycode + 1
        layout = self._display.get_keyboard_mapping(info.min_keycode, count)
        # Keys that a killed run left lent are spare too.
        self._spare = [
            code
            for code, keysyms in enumerate(layout, info.min_keycode)
            if code > 8 and (not any(keysyms) or keysyms[0] == keysyms[1] > _UNICODE_KEYSYMS)
        ]
        self._lent: dict[str, tuple[int, float]] = {}  # A key code and its last use, oldest first.

    def press(self, character: str, down: bool) -> None:
        from Xlib import X
        from Xlib.ext import xtest

        code = self._lent.pop(character)[0] if character in self._lent else self._lend(character)
        self._lent[character] = code, time.monotonic()
        xtest.fake_input(self._display, X.KeyPress if down else X.KeyRelease, code)
        self._display.sync()

    def close(self) -> None:
        while self._lent:
            self._assign(self._take_back(), 0)
        self._display.close()

    def _lend(self, character: str) -> int:
        if not (self._spare or self._lent):
            raise OSError(f"the keyboard layout has no spare key for '{character}'")
        code = self._spare.pop() if self._spare else self._take_back()
        point = ord(character)
        self._assign(code, point if point < 0x100 else _UNICODE_KEYSYMS + point)
        return code

    def _take_back(self) -> int:
        code, used = self._lent.pop(next(iter(self._lent)))
        time.sleep(max(0, used + _SETTLING_SECONDS - time.monotonic()))
        return code

    def _assign(self, code: int, keysym: int) -> None:
        self._display.change_keyboard_mapping(code, [(keysym, keysym)])
        self._display.sync()
