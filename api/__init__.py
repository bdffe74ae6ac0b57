"""Certified bounds on quantum capacities and divergences."""
