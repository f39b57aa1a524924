"""Scores and comparisons in words, as tables and as HTML pages."""
