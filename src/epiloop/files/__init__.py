"""Scenarios and data in; JSON and tables out."""
