"""Filters along time."""

from .iir_filter import IIRFilter

CATEGORY = "Filters"
RANK = 40
BOXES = [IIRFilter]
