"""Peaks, final sizes, invariants, conditions and stability."""
