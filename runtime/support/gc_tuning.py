"""Keeping Python's garbage collector out of the way."""

import gc

_USUAL = gc.get_threshold()


def starting() -> None:
    """Collect rarely, as imports make a great many objects and no garbage."""
    gc.set_threshold(50_000)


def started() -> None:
    """Go back to small collections, none of which walks the libraries and holds up a chunk."""
    gc.freeze()
    gc.set_threshold(*_USUAL)
