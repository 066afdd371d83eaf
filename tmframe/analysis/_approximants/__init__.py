"""Estimates from differential approximants, for a series that no exact equation fits."""
