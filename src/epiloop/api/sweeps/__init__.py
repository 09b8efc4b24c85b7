"""How `sweep` solves its rows, and its result."""
