"""Acquiring from devices: a thread for each, and true sample indices whatever they do."""
