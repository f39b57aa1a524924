"""The public entry to the OpenViBE importer."""

from .formats.openvibe import Imported, import_scenario

__all__ = ["Imported", "import_scenario"]
