"""Formulas, models and data series: immutable values, no I/O."""
