"""Incentives in the imitation game: the best steady one, and the way there."""
