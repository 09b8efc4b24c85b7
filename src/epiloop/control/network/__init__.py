"""Plans for a network: one restriction for all, or one for each group or layer."""
