"""The options that name a model, its payloads and the plugins that hold them."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tmframe._errors import InputError
from tmframe._model.model import Model
from tmframe._model.validation import validate
from tmframe._plugins.registry import Registry, load_registry

ModelName = Annotated[str, typer.Argument(metavar="MODEL", help="A model from `tmframe list`.")]
PluginFiles = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file with more models or payloads. Repeats."),
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter of the model. Repeats.")
]
LatticeName = Annotated[
    str | None,
    typer.Option(
        "--lattice", metavar="NAME", help="square, triangular or honeycomb; by default the model's first."
    ),
]
PayloadNames = Annotated[
    list[str] | None,
    typer.Option("--payload", metavar="NAME", help="A payload from `tmframe list`. Repeats."),
]
Threads = Annotated[
    int | None,
    typer.Option("--threads", metavar="N", help="By default one for each usable core.", show_default=False),
]


def open_registry(files: list[Path] | None) -> Registry:
    """Load the plugins, and report those that failed."""
    registry = load_registry(files or ())
    for fault in registry.faults:
        print(f"warning: {fault}", file=sys.stderr)
    return registry


def read_settings(settings: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} has no value: write --set NAME=VALUE.")
        if values.setdefault(name, value) != value:
            raise InputError(f"--set gives {name} two values: keep one.")
    return values


def choose_model(registry: Registry, name: str, settings: list[str] | None, lattice: str | None) -> Model:
    model = registry.model(name).with_parameters(**read_settings(settings)).on(lattice)
    validate(model)
    return model
