"""Counting the objects that a group of turns and mirrors keeps. docs/symmetry.md explains both methods."""
