"""Bounds on the limit of many copies, by a holomorphic family on one. docs/theory/interpolation.md has the proofs."""
