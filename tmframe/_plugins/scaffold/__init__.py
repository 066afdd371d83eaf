"""The package that `tmframe new-plugin` writes, from the templates beside this file."""

import re
import shutil
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from string import Template

from tmframe._errors import InputError, RunError
from tmframe._plugins.registry import Registry

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "model.py": "{module}.py",
    "test_model.py": "tests/test_{module}.py",
}


def write_package(name: str, installed: Registry) -> list[Path]:
    """Make the folder `name` in the current one, and return the files in it."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"{name!r} cannot name a plugin: start with a letter, and use ASCII letters and digits, "
            "with single hyphens between them."
        )
    stem = name.lower().replace("-", "_")
    module = f"tmframe_{stem}"
    if name in installed.models or find_spec(module):
        raise InputError(f"The name {name} is taken by an installed plugin: choose another.")
    folder = Path(name)
    try:
        folder.mkdir()
    except FileExistsError:
        raise InputError(f"{name} exists here already: remove it or choose another name.") from None
    except OSError as error:
        raise InputError(f"Cannot make the folder {name} ({error.strerror}): choose another place.") from None
    words = {"name": name, "module": module, "package": module.replace("_", "-")}
    paths = {template: folder / path.format(module=module) for template, path in _FILES.items()}
    try:
        for template, path in paths.items():
            text = resources.files(__name__).joinpath(f"{template}.template").read_text(encoding="utf-8")
            path.parent.mkdir(exist_ok=True)
            path.write_text(Template(text).substitute(words), encoding="utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise RunError(f"Could not write in {name} ({error.strerror}): fix that and try again.") from None
    return list(paths.values())
