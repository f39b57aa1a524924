"""Studies: methods compared across recordings."""
