"""Rates that permutation-invariant codes achieve, which bound the quantum capacity from below."""
