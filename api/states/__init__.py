"""Certified intervals for the entanglement of a state of two parties."""
