"""Participants, their visits, and the blinded allocation to true or sham feedback."""
