"""Boxes that send streams out of Mindwire."""

from .csv_writer import CSVWriter

CATEGORY = "Outputs"
RANK = 90
BOXES = [CSVWriter]
