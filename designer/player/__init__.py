"""Playing a scenario: the link to the runtime, its controls and its windows."""
