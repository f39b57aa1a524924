"""The scenarios that are installed with Mindwire."""
