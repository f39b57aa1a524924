"""The workbench: a window for studies."""
