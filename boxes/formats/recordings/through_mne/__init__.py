"""The formats that are read through MNE."""
