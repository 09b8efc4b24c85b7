"""Answers about a network in words and charts."""
