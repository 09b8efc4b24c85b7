"""The parts of a sweep: what can vary, the parameter sets, and what is made of the answers."""
