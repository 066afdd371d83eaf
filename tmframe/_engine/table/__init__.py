"""A rule and its payloads as the kernel's table: written out, minimised, and with the corner kept."""

from tmframe._engine.table.cells import Cell, Slot
from tmframe._engine.table.table import Table

__all__ = ["Cell", "Slot", "Table"]
