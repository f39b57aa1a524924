"""The widgets of the display boxes."""
