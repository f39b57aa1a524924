"""Recordings that are arrays in MATLAB and NumPy files."""
