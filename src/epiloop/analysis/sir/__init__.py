"""What holds only for the SIR model, whose orbits lie in the (S, I) plane."""
