"""Answers about a scenario, in words and charts."""
