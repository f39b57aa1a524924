"""What the operator did during a run, as a recording keeps it so that a replay does the same."""

import json
from collections import deque
from contextlib import suppress
from typing import Any

from ..scenario import approval
from ..scenario.scenario import Scenario
from ..streams.chunks import Events
from ..streams.specs import CHANGES, Clock
from ..support.errors import InputError

Action = dict[str, Any]
"""`{"set": [box, setting, value]}`, `{"train": true, "until": index}` or `{"live": true}`.

Training that adapts the run's own model also has `"top_up": true`.
"""


def as_event(action: Action, position: int) -> Events:
    """Make the event for an action that holds from the sample after `position`."""
    return Events.of([json.dumps(action)], [position + 1], position + 1)


def check_replayable(scenario: Scenario, box: str, name: str, value: Any) -> None:
    """Raise if a recorded change would alter a permission, as a recording is only data."""
    own = scenario.only([box])
    if approval.permissions(own) != approval.permissions(own.with_setting(box, name, value)):
        raise InputError(f"a recording may not change {box}.{name}.")


def recorded_actions(clock: Clock) -> deque[tuple[int, Action]]:
    """List a recording's actions, each with its position. Malformed ones are skipped."""
    events = clock.recorded.streams.get(CHANGES) if clock.recorded else None
    actions: deque[tuple[int, Action]] = deque()
    for index, text in zip(events.index.tolist(), events.label, strict=True) if events else ():
        with suppress(ValueError, RecursionError):
            if isinstance(action := json.loads(text), dict):
                actions.append((max(index - 1, 0), action))
    return actions
