"""The band explorer."""
