"""Answers about networks of groups, at a cost that follows the structure of the matrix."""
