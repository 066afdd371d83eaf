"""Runs that count up to symmetry: the fixed count first, and then the symmetric objects."""
