"""Deciding step by step from late, noisy counts, against a simulated truth."""
