"""Certificates whose two ends both bound a capacity or a regularised divergence itself."""
