"""Streams: their descriptions, their chunks, and how they are aligned, kept and written."""
