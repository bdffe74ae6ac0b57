"""The search for a family of dilations, and for the knots and witnesses that prove its bound."""
