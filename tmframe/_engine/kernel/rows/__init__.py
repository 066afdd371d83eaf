"""What happens before a row's first step and after its last.

Each module that `job.ROWS` names has `begin_row(job, block)` and `end_row(job, block, spare, grown, near)`,
which deals the block out and may use all four spaces.
"""

from importlib import import_module

from tmframe._engine.job import ROWS
from tmframe._engine.kernel.machine import switch

_MODULES = [import_module(f"{__name__}.{name}") for name in ROWS]
begin_row = switch([module.begin_row for module in _MODULES])
end_row = switch([module.end_row for module in _MODULES])
