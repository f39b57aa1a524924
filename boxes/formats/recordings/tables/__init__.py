"""Recordings and markers in delimited text and spreadsheets."""
