"""Fits, forecasts and their scores."""
