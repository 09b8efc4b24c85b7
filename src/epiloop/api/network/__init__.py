"""`analyze`, `simulate` and `plan` for a network."""

from epiloop.api.network.analyzing import analyze
from epiloop.api.network.planning import plan
from epiloop.api.network.simulating import simulate

__all__ = ["analyze", "plan", "simulate"]
