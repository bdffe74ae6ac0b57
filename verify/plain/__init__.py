"""The check of bounds on a plain semidefinite program with rational data. It knows nothing of symmetry."""
