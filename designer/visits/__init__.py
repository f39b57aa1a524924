"""Choosing a participant, and following a study's progress."""
