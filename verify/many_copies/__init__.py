"""Levels of the hierarchy proved without a chain, block by block, in a basis that diagonalises M and A."""
