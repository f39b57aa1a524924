"""The scenario being edited: its history, its edits, and where its boxes lie."""
