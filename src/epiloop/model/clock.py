"""The one place that reads the real date. It tells old counts, and rows not yet filled in."""

from datetime import date


def today() -> date:
    return date.today()
