"""Widgets, colours and icons that all windows share."""
