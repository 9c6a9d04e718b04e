"""A public package's names, imported when they are first used."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any


def lazy_exports(package: str, file: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's `__getattr__` and `__dir__`, for the names that its `__init__.pyi` imports.

    lazy_loader is itself imported late, because Slicer builds the panels before it has installed any package.
    """

    @cache
    def attached() -> Any:
        import lazy_loader

        return lazy_loader.attach_stub(package, file)

    def find(name: str) -> Any:
        load, _, names = attached()
        return names if name == "__all__" else load(name)

    return find, lambda: attached()[1]()
