"""Proving the sign of a formula over all states: by rules, by intervals and by factoring."""
