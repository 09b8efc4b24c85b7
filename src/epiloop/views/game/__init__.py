"""The imitation game in words and charts."""
