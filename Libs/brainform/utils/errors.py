"""How BrainForm refuses input, and how it tells of what it changed or doubts."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_silent = ContextVar("silent", default=False)


class InputError(ValueError):
    """Input that cannot be used: why not, what to do, and which file if one is at fault."""

    def __init__(self, cause: str, remedy: str, path: str | os.PathLike[str] | None = None) -> None:
        super().__init__(cause, remedy, path)
        self.cause, self.remedy, self.path = cause, remedy, path

    def __str__(self) -> str:
        where = f"{os.fspath(self.path)}: " if self.path is not None else ""
        return f"{where}{self.cause}. {self.remedy}."


class BrainFormWarning(UserWarning):
    """The result stands, but the input was repaired or the result deserves a look."""


def warn(message: str) -> None:
    if not _silent.get():
        warnings.warn(message, BrainFormWarning, stacklevel=3)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop the warnings of this thread alone. The filters of the warnings module hold for every thread."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


@contextmanager
def error_context(path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Name `path` in any InputError from the block that names no file yet."""
    try:
        yield
    except InputError as error:
        if error.path is None:
            error.path = path
        raise


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that, once the block ends, holds each of BrainForm's warnings from it."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BrainFormWarning)
        yield notes
    notes += dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, BrainFormWarning))


def how_to_install(package: str) -> str:
    """For this very Python, which in Slicer is not the terminal's."""
    return f'Run: "{sys.executable}" -m pip install {package}'
