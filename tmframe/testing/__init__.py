"""Checks for a plugin's own tests. They count by brute force, with no code of the engine's."""

from tmframe._brute.faults import CheckError
from tmframe.testing._check import check, step
from tmframe.testing._report import Report

__all__ = ["CheckError", "Report", "check", "step"]
