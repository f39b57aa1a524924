"""The editor: its document, its window and the panels around the canvas."""
