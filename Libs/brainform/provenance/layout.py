"""The names in a folder of results. A study has study.json, summary.csv, report.html and a folder for each subject."""

from __future__ import annotations

import fnmatch
import os
import re
from pathlib import Path

from brainform.io.windows import NAME_REMEDY, is_unnameable
from brainform.utils.errors import InputError

STUDY_RECORD, SUMMARY, REPORT = "study.json", "summary.csv", "report.html"
MEAN_SREP, MEAN_SREPS = "cohort.srep.json", "cohort.sreps"  # of one object a subject, and of several
KEPT = "kept-"  # with a number: a folder for the files that one run had to move out of its way
ID_COLUMNS = ("id", "participant_id", "subject_id")
_LONGEST_ID = 200  # bytes; file systems allow 255


def subject_record_path(folder: Path, command: str) -> Path:
    """Return where a batch records a command in a subject's folder."""
    return folder / f"{command}.record.json"


def hidden_record_path(folder: Path, command: str) -> Path:
    """Return where a command that is run on its own records itself."""
    return folder / f".brainform-{command}.json"


_RECORDS = (subject_record_path(Path(), "*").name, hidden_record_path(Path(), "*").name, STUDY_RECORD)


def own_record_path(folder: Path, command: str) -> Path:
    """Return where a command outside a batch keeps its records. In a subject's folder, a batch may have begun them."""
    visible = subject_record_path(folder, command)
    return visible if visible.is_file() else hidden_record_path(folder, command)


def record_paths(folder: Path) -> list[Path]:
    """Return every file of records in a folder."""
    try:
        names = sorted(os.listdir(folder))  # noqa: PTH208 (one listing of names is several times quicker than globs)
    except OSError:
        return []
    return [folder / name for pattern in _RECORDS for name in fnmatch.filter(names, pattern)]


def check_id(name: str) -> None:
    """Refuse an id that cannot name one folder within the study's."""
    if not name:
        raise InputError("the id is empty", "Give each row one")
    if re.search(r"[/\\\x00-\x1f]", name) or name.startswith(".") or len(os.fsencode(name)) > _LONGEST_ID:
        raise InputError(f"the id {name[:60]!r} cannot name a folder", "Use a short id, with no slash or leading dot")
    if is_unnameable(name):
        raise InputError(f"the id {name!r} cannot name a folder", NAME_REMEDY)
    if re.search(r"[\ud800-\udfff]", name):  # from a file's name; the summary could not spell it
        raise InputError(f"the id {name!r} is not valid text", "Rename the file, or use a UTF-8 locale")
    if name.casefold() in (STUDY_RECORD, SUMMARY, REPORT, MEAN_SREP, MEAN_SREPS) or re.fullmatch(rf"{KEPT}\d+", name):
        raise InputError(f"the id {name!r} is a reserved name", "Choose another")
