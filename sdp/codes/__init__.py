"""The search for permutation-invariant codes, in floats."""
