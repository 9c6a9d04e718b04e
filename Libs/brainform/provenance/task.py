"""One subject's work, and what came of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Task:
    """Built-in types only, with absolute paths, so that it can be sent to another process or computer."""

    id: str
    command: str
    study: str  # the folder that holds every subject's
    inputs: dict[str, list[str]]  # by argument
    outputs: dict[str, str]  # by argument: a name within the subject's folder, or "" for that folder
    options: dict[str, Any]  # all of the command's
    spared: list[str] = field(default_factory=list)  # the whole study's inputs that lie in this subject's folder
    pictured: bool = True


@dataclass(frozen=True)
class Outcome:
    """What came of one subject."""

    id: str
    reason: str = ""  # why it failed; empty if it did not
    summary: dict[str, Any] = field(default_factory=dict)  # the command's own figures
    warnings: tuple[str, ...] = ()
    seconds: float | None = None
    version: str = ""  # of the BrainForm that made the result
    reused: bool = False  # the result was already there, and up to date

    @property
    def ok(self) -> bool:
        return not self.reason
