"""The spaces of invariant operators, and sums of terms in them."""
