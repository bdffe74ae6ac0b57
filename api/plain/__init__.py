"""Certifying any semidefinite program, from a file or from cvxpy."""
