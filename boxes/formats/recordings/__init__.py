"""Reading and writing recordings. The file source, `info` and `convert` are built on this."""

from .opening import open_recording
from .recording import Reading, Recording

__all__ = ["Reading", "Recording", "open_recording"]
