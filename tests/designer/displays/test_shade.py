"""The shade, in a real player on a private X display, over another program that has the focus."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest
from desktops import BUTTON, Desktop, child

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ["Xvfb", "xdotool", "xcompmgr"])), reason="needs X11 tools"
)


def player():
    """Play a shade, do what the lines of standard input say, and print the log."""
    from graphs import box, scenario
    from PySide6.QtCore import QSocketNotifier

    from mindwire.designer.app.launch import application
    from mindwire.designer.player.window import PlayerWindow
    from mindwire.runtime import Job

    graph = scenario(
        "eeg > value",
        "value > shade",
        eeg=box("noise", rate=20, channels=1),
        value=box("formula", formula="0 * x1"),
        shade=box("shade", enabled=True),
    )
    app = application()
    window = PlayerWindow(Job(graph.but(controls=("shade.enabled", "value.formula"))), record=False)
    window.session.logged.connect(lambda problem: print(problem, flush=True))

    def obey():
        match sys.stdin.readline().strip().split(":"):
            case ["tick"]:
                for value in (False, True):
                    window.forms["shade"].edited.emit("enabled", value)
                    window.stage.redraw()
            case ["value", formula]:
                window.forms["value"].edited.emit("formula", formula)
            case ["pause" | "resume" as word]:
                window.session.pause(word == "pause")
            case ["stop"]:
                window.session.stop()
            case _:
                window.session.close()
                app.exit()

    notifier = QSocketNotifier(0, QSocketNotifier.Type.Read)
    notifier.activated.connect(obey)
    window.session.play(window.job)
    app.exec()


@pytest.mark.slow
def test_the_shade_dims_only_while_that_is_safe_and_wanted():
    from Xlib import X
    from Xlib.display import Display

    with Desktop() as desktop, closing(Display(desktop.display)) as x11, ExitStack() as stack:
        where = os.environ | desktop.environment | {"PYTHONPATH": os.pathsep.join(sys.path)}

        def brightness():
            return x11.screen().root.get_image(600, 200, 1, 1, X.ZPixmap, 0xFFFFFF).data[1] / 255

        def becomes(share):
            desktop.until(lambda: abs(brightness() - share) < 0.015, 30)

        def tell(line):
            print(line, file=process.stdin, flush=True)

        def logs(text):
            desktop.until(lambda: text in log.read(), 30)

        becomes(1)
        pipes = {"stdin": subprocess.PIPE, "stdout": stack.enter_context(Path("log").open("w"))}
        log = stack.enter_context(Path("log").open())
        process = stack.enter_context(child(sys.executable, __file__, env=where, **pipes))
        logs("Without a compositor")
        assert brightness() == 1

        compositor = stack.enter_context(child("xcompmgr", env=where, stderr=subprocess.DEVNULL))
        desktop.until(lambda: x11.get_selection_owner(x11.intern_atom("_NET_WM_CM_S0")), 30)
        tell("tick")
        becomes(0.3)
        desktop.xdotool("mousemove", BUTTON[0] + 8, BUTTON[1] + 8, "click", 1, "type", "film")
        desktop.until(lambda: (desktop.seen["text"], desktop.seen["clicks"]) == ("film", 1), 30)
        for clear, dim in [
            ("value:0 * x1 + 1", "value:0 * x1"),
            ("value:sqrt(0 * x1 - 1)", "value:0 * x1"),
            ("pause", "resume"),
        ]:
            tell(clear)
            becomes(1)
            tell(dim)
            desktop.until(lambda: brightness() < 0.6, 30)

        desktop.xdotool("key", "Escape")
        logs("Removed by Esc")
        becomes(1)
        tell("tick")
        desktop.until(lambda: brightness() < 0.6, 30)
        compositor.terminate()
        compositor.wait()
        becomes(1)

        stack.enter_context(child("xcompmgr", env=where, stderr=subprocess.DEVNULL))
        desktop.until(lambda: x11.get_selection_owner(x11.intern_atom("_NET_WM_CM_S0")), 30)
        tell("tick")
        desktop.until(lambda: brightness() < 0.6, 30)
        tell("stop")
        becomes(1)
        tell("quit")
        with suppress(subprocess.TimeoutExpired):
            process.wait(10)


if __name__ == "__main__":
    player()
