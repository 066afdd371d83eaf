"""The errors that tmframe raises on purpose. Each message gives the cause and the fix."""


class TmframeError(Exception):
    """The base of every error that tmframe raises on purpose."""


class InputError(TmframeError, ValueError):
    """A request, option or file cannot be used as given. The command line exits 2."""


class ModelError(InputError):
    """A rule, model or payload is malformed."""


class RunError(TmframeError):
    """A count could not go on: no memory, no disk, an overflow. The command line exits 1."""
