"""Semidefinite programs: frames, floating-point solving and rounding to certificates."""
