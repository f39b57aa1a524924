"""Bringing OpenViBE's scenarios over. Nothing in them is run."""

from .importing import import_scenario
from .report import Imported

__all__ = ["Imported", "import_scenario"]
