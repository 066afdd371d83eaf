"""Transfer-matrix enumeration on the square lattice, with models and payloads as plugins."""

from tmframe._api import count
from tmframe._errors import InputError, ModelError, RunError, TmframeError
from tmframe._model import SQUARE, Bond, Bonds, Boundary, Model, Site, Sites, Symmetry
from tmframe._payload import Matrix, Move, Payload
from tmframe._plugins import hookimpl
from tmframe._rules import Kink, Letter, Outcome, Rule, Step, Target
from tmframe._series import Oeis, Series, read_series
from tmframe._version import VERSION as __version__

__all__ = [
    "SQUARE",
    "Bond",
    "Bonds",
    "Boundary",
    "InputError",
    "Kink",
    "Letter",
    "Matrix",
    "Model",
    "ModelError",
    "Move",
    "Oeis",
    "Outcome",
    "Payload",
    "Rule",
    "RunError",
    "Series",
    "Site",
    "Sites",
    "Step",
    "Symmetry",
    "Target",
    "TmframeError",
    "__version__",
    "count",
    "hookimpl",
    "read_series",
]
