"""Groups of options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def with_groups(**builders: Callable[..., Any]) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Give a command the options of some functions, in place of the parameters that take their results.

    Builders, and the command itself, may name the same option. It is then shown once and given to each.
    """

    def decorate(command: Callable[..., T]) -> Callable[..., T]:
        shown: dict[str, inspect.Parameter] = {}
        for name, own in inspect.signature(command).parameters.items():
            shown |= inspect.signature(builders[name]).parameters if name in builders else {name: own}

        def call(function: Callable[..., Any], values: dict[str, Any]) -> Any:
            return function(**{name: values[name] for name in inspect.signature(function).parameters})

        @functools.wraps(command)
        def expanded(**values: Any) -> T:
            result: T = call(
                command, values | {name: call(builder, values) for name, builder in builders.items()}
            )
            return result

        parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in shown.values()]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {each.name: each.annotation for each in parameters}
        return expanded

    return decorate
