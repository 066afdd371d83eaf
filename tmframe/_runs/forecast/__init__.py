"""Predicting the work and memory of a count from smaller counts."""
