"""A cvxpy problem without operators as a plain program, with no rounding, at millions of entries."""
