"""Figures of several panels, for the examples."""
