"""The entry of the runtime process."""

import io
import os
import signal
import sys

from ..support import gc_tuning
from ..support.termination import on_termination

# The pipes move to private descriptors first. A box that prints then cannot corrupt the channel,
# and on Windows a pending read of standard input cannot block the loading of a library.
incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
nothing = os.open(os.devnull, os.O_RDWR)
os.dup2(nothing, 0)
try:
    os.dup2(2, 1)
except OSError:  # A windowed program on Windows has no standard error.
    os.dup2(nothing, 1)
for stream in (sys.stdout, sys.stderr):
    # What a script prints must come at once, and in any code page.
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace", line_buffering=True)

# Ctrl-C in the terminal is for the owner, which then hangs up.
signal.signal(signal.SIGINT, signal.SIG_IGN)
# As an exception, so that boxes are stopped, and a robot with them.
on_termination(lambda: sys.exit(1))

gc_tuning.starting()

from .channel import Channel  # noqa: E402
from .server import Server  # noqa: E402

channel = Channel(incoming, outgoing)
try:
    Server(channel).serve()
except SystemExit:
    os._exit(1)
channel.close(timeout=1)
# Every box has been stopped; a thread that is still reading or fitting must not hold up the exit.
os._exit(0)
