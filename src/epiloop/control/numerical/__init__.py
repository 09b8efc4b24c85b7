"""Plans for scenarios in which filling the box is not allowed, or is not the best."""
