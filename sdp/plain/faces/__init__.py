"""Answers on the boundary of the cones: programs with no interior, exact optima, and rays."""
