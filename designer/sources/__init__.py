"""Choosing what a scenario runs on, and where its runs are kept."""
