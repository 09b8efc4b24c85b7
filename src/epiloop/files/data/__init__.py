"""Data files in: from any publisher's table to a series of counts by date."""
