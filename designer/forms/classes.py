"""The classes for which a user picks markers."""

from ...runtime import BoxEntry, Job, LiveSource, Scenario, SignalSpec
from ...runtime.scenario.replace_source import boxes_of_role, replace_source


def class_names(scenario: Scenario) -> tuple[str, ...]:
    """The classes of the scenario's first box that gives states."""
    scenario = scenario.but(model=None)
    if boxes_of_role(scenario, LiveSource):
        # A device's streams are unknown until it connects, and any source will show the classes.
        scenario = replace_source(scenario, BoxEntry(type="simulated_subject"))
    for spec in Job(scenario).plan().streams.values():
        if isinstance(spec, SignalSpec) and spec.states and len(spec.states.classes) > 1:
            return spec.states.class_names
    return ()
