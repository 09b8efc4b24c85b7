"""A scenario with priors, fitted to counts, in words and charts."""
