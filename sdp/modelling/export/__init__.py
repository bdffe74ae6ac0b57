"""From a cvxpy problem to the exact program of a certificate."""
