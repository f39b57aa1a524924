"""Base classes and helpers that boxes of several categories share."""
