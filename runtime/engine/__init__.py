"""From a scenario to running boxes: the plan, its model, and the engine that steps it."""
