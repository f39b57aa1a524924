"""Reporting the progress of long work."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Is given the name of a stage and the share of it that is done. It may raise to cancel."""


def no_progress(stage: str, share: float) -> None:
    pass


def part_of(progress: Progress, done: int, parts: int, name: str = "") -> Progress:
    """Report one of several equal parts of the work, under `name` if that is given."""
    return lambda stage, share: progress(name or stage, (done + share) / parts)
