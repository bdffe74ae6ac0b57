"""Intervals for the capacities and the regularised divergence themselves, within a budget of time."""
