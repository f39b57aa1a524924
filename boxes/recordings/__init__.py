"""Reading recordings. This subpackage has no boxes: the file source and `info` are built on it."""

from .opening import open_recording
from .recording import Recording

__all__ = ["Recording", "open_recording"]
