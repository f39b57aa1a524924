"""The `mindwire` command: parses, calls, prints."""

from .app import main

__all__ = ["main"]
