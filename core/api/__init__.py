"""The one door into the engine. `__init__.pyi` lists every name, beside the module that works it out.

A name's module loads on first use, so `--help` and the first page do not wait for the compiled engine.
(lazy_loader does the same from a stub, but only for a package's own submodules.)
"""

import ast
import importlib
from pathlib import Path
from typing import Any

_MODULE_OF = {
    name.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom) and statement.module
    for name in statement.names
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"core.api has no {name!r}")
    return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return sorted(_MODULE_OF)
