"""Any scenario with priors, as a forecaster."""
