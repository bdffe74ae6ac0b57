"""A statement, reduced to the blocks of its symmetry."""
