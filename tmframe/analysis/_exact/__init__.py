"""Exact answers, for a series that a rational function or a differential equation fits."""
