"""Entropies at exact inputs, in balls: achievable rates and converses. See docs/theory/interval-proofs.md."""
