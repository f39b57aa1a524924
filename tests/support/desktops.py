"""A private X display, with a program that has a text field and a button of 16 pixels."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from threading import Thread

WIDTH, HEIGHT, BUTTON = 1024, 768, (803, 587, 16, 16)
FIELD = 120, 300, 200, 30


@contextmanager
def child(*command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


class Desktop:
    """`seen` has the program's text, and its clicks on the button and elsewhere."""

    def __enter__(self):
        self._stack, size = ExitStack(), f"{WIDTH}x{HEIGHT}x24"
        command = "Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", size
        server = self._start(*command)
        self.display = f":{int(server.stdout.readline())}"
        self.environment = {"DISPLAY": self.display, "QT_QPA_PLATFORM": "xcb"}
        program = self._start(sys.executable, __file__, env=os.environ | self.environment)
        self.seen = json.loads(program.stdout.readline())
        Thread(target=self._follow, args=[program.stdout], daemon=True).start()
        self.focus()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def focus(self):
        self.xdotool("windowraise", self.seen["window"], "windowfocus", self.seen["window"])

    def xdotool(self, *words):
        command, where = ["xdotool", *map(str, words)], os.environ | self.environment
        return subprocess.run(command, env=where, capture_output=True, text=True).stdout.strip()

    def held(self):
        """Count the keys and mouse buttons that are down."""
        from Xlib.display import Display

        with closing(Display(self.display)) as display:
            buttons = display.screen().root.query_pointer().mask >> 8
            return sum(bits.bit_count() for bits in [*display.query_keymap(), buttons])

    def until(self, condition, seconds=200):
        end = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < end, self.seen
            time.sleep(0.05)

    def _start(self, *command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        return self._stack.enter_context(child(*command, **pipes, **options))

    def _follow(self, lines):
        for line in lines:
            self.seen = json.loads(line)


def main():
    from PySide6.QtCore import Qt
    from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit, QPushButton

    application, field = QApplication([]), QPlainTextEdit()
    button, seen = QPushButton(field), {"text": "", "clicks": 0, "menus": 0}

    def tell(**changes):
        seen.update(changes)
        print(json.dumps(seen), flush=True)

    field.setGeometry(0, 0, WIDTH, HEIGHT)
    field.textChanged.connect(lambda: tell(text=field.toPlainText()))
    field.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    field.customContextMenuRequested.connect(lambda: tell(menus=seen["menus"] + 1))
    button.setGeometry(*BUTTON)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(lambda: tell(clicks=seen["clicks"] + 1))
    line = QLineEdit(field)
    line.setGeometry(*FIELD)
    line.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
    line.textChanged.connect(lambda text: tell(field=text))
    seen["field"] = ""
    field.show()
    application.sync()
    tell(window=int(field.winId()))
    application.exec()


if __name__ == "__main__":
    main()
