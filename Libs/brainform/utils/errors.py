"""How BrainForm refuses input."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The terminal prints it, and exits with status 2.

    Parameters
    ----------
    cause : str
        Why the input cannot be used.
    remedy : str
        What to do about it.
    path : path-like, optional
        The file that is at fault. All three are kept as attributes.
    """

    def __init__(self, cause: str, remedy: str, path: str | os.PathLike[str] | None = None) -> None:
        super().__init__(cause, remedy, path)
        self.cause, self.remedy, self.path = cause, remedy, path

    def __str__(self) -> str:
        where = f"{os.fspath(self.path)}: " if self.path is not None else ""
        return f"{where}{self.cause}. {self.remedy}."


@contextmanager
def error_context(path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Name `path` in any InputError from the block that names no file yet."""
    try:
        yield
    except InputError as error:
        if error.path is None:
            error.path = path
        raise


def how_to_install(package: str) -> str:
    """Return the command that installs a package for this very Python, which in Slicer is not the terminal's."""
    return f'Run: "{sys.executable}" -m pip install {package}'
