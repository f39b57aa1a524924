"""The manual, shown from the Markdown pages that are installed with Mindwire."""
