"""Names that a package passes on, imported when first asked for. A command then loads only what it uses."""

from __future__ import annotations

import ast
import importlib
from collections.abc import Callable
from typing import Any


def on_demand(namespace: dict[str, Any]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A module's `__getattr__` and `__dir__`, for the names that it imports under `if TYPE_CHECKING`.

    They are read from its source, so that the one list serves type checkers and import-linter too.
    """
    module = namespace["__name__"]
    statements = ast.parse(namespace["__loader__"].get_source(module)).body
    (block,) = (each.body for each in statements if isinstance(each, ast.If))
    homes = {x.name: str(each.module) for each in block if isinstance(each, ast.ImportFrom) for x in each.names}

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return namespace.setdefault(name, getattr(importlib.import_module(homes[name]), name))

    return find, lambda: sorted({*namespace, *homes})
