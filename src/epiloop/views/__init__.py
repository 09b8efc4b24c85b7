"""Results as charts, reports and terminal text."""
