"""Checks that need no solver: certificates and isomorphisms."""
