"""The runtime as a process of its own, which a window starts and talks msgpack to."""
