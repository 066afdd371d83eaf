"""A table over a range of a fugacity: its singularity at each value, and its phase transition."""
