"""One subject's work, and what came of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from brainform.utils.diagnostics import Diagnostic, messages
from brainform.utils.privacy import without_folders


@dataclass(frozen=True)
class Task:
    """Built-in types only, with absolute paths, so that it can be sent to another process or computer."""

    id: str
    command: str
    study: str  # the folder that holds every subject's
    inputs: dict[str, list[str]]  # by argument
    outputs: dict[str, str]  # by argument: a name within the subject's folder, or "" for that folder
    options: dict[str, Any]  # all of the command's
    row: dict[str, Any] | None = None  # the cells of the study table that it follows from, as a stored source
    spellings: dict[str, str] = field(default_factory=dict)  # of the inputs that the user gave as relative paths
    spared: list[str] = field(default_factory=list)  # the whole study's inputs that lie in this subject's folder
    pictured: bool = True


@dataclass(frozen=True)
class Outcome:
    """What came of one subject of a batch.

    Attributes
    ----------
    id : str
        The subject's id, which names its folder.
    reason : str
        Why it failed, or an empty string if it did not.
    summary : dict
        The command's own figures. It is empty if the user has corrected the result that they described.
    warnings : tuple of str
        The messages of the diagnostics that are warnings.
    seconds : float or None
        How long the command took when the result was made.
    version : str
        The version of BrainForm that made the result.
    reused : bool
        Whether the result was already there, and up to date.
    diagnostics : tuple of Diagnostic
        The subject's notes and warnings.
    kept : tuple of str
        Where files went that were in the way of the new result, relative to the study's folder.
    fingerprint : str
        A digest of the outputs as they were written, which tells one result from another.
    """

    id: str
    reason: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    seconds: float | None = None
    version: str = ""
    reused: bool = False
    diagnostics: tuple[Diagnostic, ...] = ()
    kept: tuple[str, ...] = ()
    fingerprint: str = ""

    @property
    def ok(self) -> bool:
        """Whether the subject has a result."""
        return not self.reason


def with_diagnostics(outcome: Outcome, diagnostics: Iterable[Diagnostic]) -> Outcome:
    """Return an outcome with further diagnostics, from whose messages and items the folders are removed."""
    more = [
        replace(x, message=without_folders(x.message), items=tuple(map(without_folders, x.items))) for x in diagnostics
    ]
    every = tuple(dict.fromkeys([*outcome.diagnostics, *more]))
    return replace(outcome, diagnostics=every, warnings=tuple(messages(every, "warning")))
