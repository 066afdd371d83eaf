"""Keeping a count's state in files: spilled segments, checkpoints and run directories."""
