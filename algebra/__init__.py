"""Exact algebra: scalars, *-algebras and their symmetric powers."""
