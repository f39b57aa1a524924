"""Scenarios as plain data: their files, groups, parameters and approval."""
