"""What a box is: the base classes, settings, and the registry of installed box types."""
