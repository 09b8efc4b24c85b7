"""The imitation game: its assumption, equilibria and limit."""
