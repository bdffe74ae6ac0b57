"""Proofs about one Hermitian matrix: its positivity, its spectrum and its Cholesky factor."""
