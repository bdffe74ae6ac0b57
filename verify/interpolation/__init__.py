"""Bounds on the limit of many copies, by a holomorphic family on one. docs/interpolation.md has the proofs."""
