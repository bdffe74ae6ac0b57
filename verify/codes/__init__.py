"""The rate of a permutation-invariant code on k uses of a qubit channel. docs/theory/codes.md has the proof."""
