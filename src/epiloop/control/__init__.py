"""Plans: the least restriction that respects capacity."""
