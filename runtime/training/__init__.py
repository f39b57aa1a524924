"""Fitting trainable boxes on whole recordings, and cross-validating them."""
