"""The behavioural model as a filter on daily counts: its inputs, its priors and its futures."""
