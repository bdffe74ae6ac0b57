"""Operators and their constraints, as cvxpy objects that keep their exact meaning."""
