"""Plain functions on arrays, which boxes and displays share."""
