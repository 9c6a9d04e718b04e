"""Reading the records of BrainForm 0.1.0 and 0.2.0, which have format 1. No other module knows that format."""

from __future__ import annotations

import json
import ntpath
import os
import posixpath
from contextlib import suppress
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Any

from brainform.provenance.format_1_warnings import diagnostic_from_text
from brainform.provenance.layout import STUDY_RECORD, subject_record_path
from brainform.provenance.outputs import kind_by_name
from brainform.utils.diagnostics import summarise_diagnostics
from brainform.utils.privacy import shareable


def migrate(stored: dict[str, Any], file: Path) -> dict[str, Any]:
    """Return a record of format 1, which was read from `file`, in the present format."""
    common = {"command": stored["command"], "version": stored["version"]}
    if file.name == STUDY_RECORD:  # it named neither its table nor its outputs
        summary = {"measures": stored["measures"], "results": stored.get("results", {})}
        return {**common, "inputs": {}, "outputs": {}, "summary": summary}
    common |= {"outputs": stored["outputs"], "kinds": {name: kind_by_name(name) for name in stored["outputs"]}}
    if file != subject_record_path(file.parent, stored["command"]):  # a command on its own, with relative paths
        inputs = {
            name: [{"relative": each["path"], "sha256": each["sha256"]} for each in files]
            for name, files in stored["inputs"].items()
        }
        return {**common, "inputs": inputs}
    then = stored.get("folder") or _former_folder(stored, file.parent)
    return {
        **common,
        "options": stored["options"],
        "names": stored["names"],
        "inputs": {name: [_source(each, then) for each in files] for name, files in stored["inputs"].items()},
        "summary": _summary(stored),
        "outdated": "failed" if stored.get("outdated") else "",
    }


def _pure(path: str) -> PurePath:
    """Return a stored absolute path, which may be of another operating system."""
    return PurePosixPath(path) if path.startswith("/") else PureWindowsPath(path)


def _paths(stored: dict[str, Any]) -> list[PurePath]:
    return [_pure(each["path"]) for files in stored["inputs"].values() for each in files]


def _source(stored: dict[str, str], then: str) -> dict[str, str | None]:
    relative = None
    system = posixpath if stored["path"].startswith("/") else ntpath
    with suppress(ValueError):  # on another drive
        relative = system.relpath(stored["path"], then).replace(system.sep, "/")
    return {"path": stored["path"], "relative": relative, "sha256": stored["sha256"]}


def _former_folder(stored: dict[str, Any], folder: Path) -> str:
    """Return where a record of 0.1.0 lay. It does not say, but an input from its own folder does."""
    made: set[str] = set()
    for sibling in folder.glob(subject_record_path(Path(), "*").name):
        with suppress(OSError, ValueError, KeyError, TypeError):
            made.update(json.loads(sibling.read_text(encoding="utf-8"))["outputs"])
    for path in _paths(stored):
        is_here = path.parent.name == stored["id"] and path.name in made
        if is_here and (path.parents[1].name == folder.parent.name or not os.path.lexists(path)):
            return str(path.parent)
    return str(folder)


def _summary(stored: dict[str, Any]) -> dict[str, Any]:
    summary = shareable(stored["summary"], {str(path): path.name for path in _paths(stored)})
    return {**summary, **summarise_diagnostics(map(diagnostic_from_text, summary["warnings"]))}
