"""The built-in scenario, and what its parameters say of Rt and people's response."""
