"""Errors, files and graphs: helpers that know nothing of EEG."""
