"""Answers about a series of counts, in words and charts."""
