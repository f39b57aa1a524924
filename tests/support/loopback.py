"""Importing this keeps LSL on loopback, here and in child processes. Do so before any LSL call.

A session of its own hides the streams of other test processes.
"""

import os
import tempfile
from pathlib import Path

_FOLDER = tempfile.TemporaryDirectory()
_FILE = Path(_FOLDER.name) / "lsl_api.cfg"
SESSION = f"mindwire-test-{os.getpid()}"
_FILE.write_text(
    Path(__file__).with_name("lsl_loopback.cfg").read_text() + f"SessionID = {SESSION}\n"
)
os.environ["LSLAPICFG"] = str(_FILE)
os.environ["MINDWIRE_TEST_LSL_SESSION"] = SESSION
