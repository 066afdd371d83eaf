"""Finding models and payloads: installed plugins through entry points, and plain files."""

import difflib
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import pluggy

from tmframe._errors import InputError, describe
from tmframe._lattices import Lattice
from tmframe._model.model import Model
from tmframe._model.origin import Origin, with_origin
from tmframe._model.payload import Payload
from tmframe._plugins.folders import Folder

PROJECT = "tmframe"
hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)

Files = Iterable[str | os.PathLike[str]]
Parameters = Mapping[str, int | str | bool]
T = TypeVar("T", Model, Payload)


class _Hooks:
    @_hookspec
    def tmframe_models(self) -> Iterable[Model] | None:
        """Return the plugin's models."""

    @_hookspec
    def tmframe_payloads(self) -> Iterable[Payload] | None:
        """Return the plugin's payloads."""


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        """Refuse a misspelt hook, but pass over another plugin's that was imported under a new name."""
        options = super().parse_hookimpl_opts(plugin, name)
        if options is None or (options.get("specname") or name) in vars(_Hooks):
            return options
        if getattr(plugin, name).__name__ in vars(_Hooks):
            return None
        raise InputError(f"{name} is not a hook: call it tmframe_models or tmframe_payloads.")


@dataclass
class Registry:
    """A registry holds everything that the plugins offer, and what went wrong in loading them."""

    models: dict[str, Model] = field(default_factory=dict)
    payloads: dict[str, Payload] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    _faulty_file: str = ""  # Any name may be one that this file was meant to replace, so none is served.

    def model(self, name: str) -> Model:
        return self._find("model", self.models, name)

    def payload(self, name: str) -> Payload:
        return self._find("payload", self.payloads, name)

    def _find(self, kind: str, known: Mapping[str, T], name: str) -> T:
        if self._faulty_file:
            raise InputError(f"The plugin file {self._faulty_file} cannot be used: mend it, or leave it out.")
        if name in known:
            return known[name]
        close = difflib.get_close_matches(str(name), known, 1)
        choice = f"choose from {', '.join(sorted(known))}, or add --plugin."
        fix = f"did you mean {close[0]}?" if close else choice
        raise InputError(f"There is no {kind} called {name!r}: {fix}")

    def _load(self, plugin: Callable[[], object], origin: Origin) -> None:
        """Take all that one plugin offers, or nothing if it fails."""
        try:
            self._add(plugin(), origin)
        except (Exception, SystemExit) as error:
            self._fault(origin, f"failed to load: {describe(error)}")

    def _fault(self, origin: Origin, fault: str) -> None:
        self.faults.append(f"The plugin {origin.plugin} {fault}")
        if origin.is_file:
            self._faulty_file = origin.plugin

    def _add(self, plugin: object, origin: Origin) -> None:
        manager = _Manager(PROJECT)
        manager.add_hookspecs(_Hooks)
        manager.register(plugin)
        models = _offered(manager.hook.tmframe_models(), Model)
        payloads = _offered(manager.hook.tmframe_payloads(), Payload)
        if not models and not payloads:
            self._fault(origin, f"offers nothing: {_why_nothing(plugin)}")
        for model in models:
            self._enter(with_origin(model, origin), self.models)
        for payload in payloads:
            self._enter(with_origin(payload, origin), self.payloads)

    def _enter(self, item: T, known: dict[str, T]) -> None:
        """A file's names come before those of installed packages."""
        if other := known.get(item.name):
            if other.origin.is_file or not item.origin.is_file:
                clash = f"takes the name {item.name!r}, which {other.origin.plugin} has already"
                self._fault(item.origin, f"{clash}: rename it there to use it.")
                return
            self.faults.append(
                f"{item.name} is that of {item.origin.plugin} here, and not that of {other.origin.plugin}."
            )
        known[item.name] = item


def load_registry(files: Files = ()) -> Registry:
    """Load the installed plugins, ours first, and then `files`. A faulty one is noted in `faults`."""
    registry = Registry()
    points = [(each.dist.name if each.dist else "", each) for each in metadata.entry_points(group=PROJECT)]
    for package, point in sorted(points, key=lambda pair: (pair[0] != PROJECT, pair[0], pair[1].name)):
        registry._load(point.load, Origin(f"{point.module} ({package})", shipped=package == PROJECT))
    named = dict.fromkeys(Path(file).resolve() for file in files)
    folders = {parent: Folder(parent) for parent in {path.parent for path in named}}
    for path in named:
        try:
            source = path.read_bytes()
        except OSError as error:
            raise InputError(
                f"Cannot read the plugin file {path} ({error.strerror}): check the path."
            ) from None
        registry._load(partial(folders[path.parent].run, source, path), Origin(str(path), is_file=True))
    return registry


def paths(files: Files) -> tuple[Path, ...]:
    return tuple(map(Path, [files] if isinstance(files, str | os.PathLike) else files))


def resolve(
    model: Model | str,
    payloads: Iterable[Payload | str],
    parameters: Parameters | None,
    files: Files,
    lattice: str | Lattice | None = None,
) -> tuple[Model, list[Payload]]:
    """Find the model and payloads that a Python caller means. Plugins are loaded only for a name."""
    given: list[Payload | str] = [payloads] if isinstance(payloads, str | Payload) else list(payloads)
    if not isinstance(model, str | Model):
        raise InputError(f"A {type(model).__name__} is not a model: give a name, or Model(name, rule).")
    named = isinstance(model, str) or not all(isinstance(each, Payload) for each in given)
    registry = load_registry(found) if (found := paths(files)) or named else Registry()
    for fault in registry.faults:
        warnings.warn(fault, stacklevel=3)
    chosen = registry.model(model) if isinstance(model, str) else model
    resolved = [each if isinstance(each, Payload) else registry.payload(each) for each in given]
    return chosen.with_parameters(**(parameters or {})).on(lattice), resolved


def _offered(answers: list[Any], kind: type[T]) -> list[T]:
    items = [item for answer in answers for item in ([answer] if isinstance(answer, kind) else answer)]
    for item in items:
        if not isinstance(item, kind):
            raise TypeError(f"its hook returned {item!r} where a {kind.__name__} belongs")
    return items


def _why_nothing(plugin: object) -> str:
    for value in getattr(plugin, "__dict__", {}).values():
        owner = value if isinstance(value, type) else type(value)
        for hook in ("tmframe_models", "tmframe_payloads"):
            if hook in vars(owner):
                return f"its {hook}() is in the class {owner.__name__}, so put the hook at module level."
    return "its tmframe_models() must be marked @tmframe.hookimpl, and must return a list."
