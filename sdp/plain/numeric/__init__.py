"""Plain programs in floats: their standard form, and an interior-point method for sparse data."""
