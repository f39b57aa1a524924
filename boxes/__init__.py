"""The box library: one subpackage per palette category."""
