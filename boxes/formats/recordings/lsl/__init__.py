"""XDF files, and what they share with live LSL streams."""
