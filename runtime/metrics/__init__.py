"""Deciding trials from class probabilities, and the statistics of those decisions."""
