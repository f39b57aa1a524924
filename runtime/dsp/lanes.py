"""How many channels the compiled filter takes at a time."""

WIDTH = 8
