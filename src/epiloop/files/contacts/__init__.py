"""Contact matrices, edge lists and tables of group sizes, as they are published."""
