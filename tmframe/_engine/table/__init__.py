"""A rule and its payloads as the kernel's table: written out, minimised, and with the corner kept."""

from tmframe._engine.table.table import Table
from tmframe._engine.table.transitions import Slot, Transition

__all__ = ["Slot", "Table", "Transition"]
