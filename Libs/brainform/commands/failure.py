"""Why a command ended without a result, as data that can cross from one process to another."""

from __future__ import annotations

import os
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from brainform.utils.errors import InputError, how_to_install


@dataclass(frozen=True)
class Failure:
    """An exception, or a worker's end. Of an `InputError`, the parts are kept as well as the message."""

    kind: Literal["input", "stopped", "memory", "package", "system", "fault", "crash"]
    message: str
    cause: str = ""
    remedy: str = ""
    path: str | None = None
    details: str = ""  # for a report of the fault: the traceback, or the last words of a process

    def exception(self) -> Exception:
        """Return what to raise for it in the process that asked for the work."""
        if self.kind == "input":
            return InputError(self.cause, self.remedy, self.path)
        return ImportError(self.message) if self.kind == "package" else RuntimeError(self.message)


def describe_failure(error: BaseException) -> Failure:
    """Return what a user should be told of an exception."""
    if isinstance(error, InputError):
        path = None if error.path is None else os.fspath(error.path)
        return Failure("input", str(error), cause=error.cause, remedy=error.remedy, path=path)
    if isinstance(error, KeyboardInterrupt):
        return Failure("stopped", "stopped.")
    if isinstance(error, MemoryError):
        return Failure("memory", "out of memory. Close other programs, use fewer workers, or use a smaller input.")
    if isinstance(error, ModuleNotFoundError):
        name = (error.name or "").partition(".")[0]
        name = {"sklearn": "scikit-learn", "PIL": "pillow"}.get(name, name)  # as pip knows them
        return Failure("package", f"this needs the package {name}. {how_to_install(name)}")
    if isinstance(error, OSError):
        return Failure("system", str(error))
    place = traceback.extract_tb(error.__traceback__)[-1]
    fault = f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"
    details = "".join(traceback.format_exception(type(error), error, error.__traceback__))
    return Failure("fault", f"this is a fault in BrainForm; please report it. {fault}", details=details)
