"""Optimal control by collocation and IPOPT, which every numerical plan is built on."""
