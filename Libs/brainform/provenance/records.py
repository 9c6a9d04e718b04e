"""A study folder: study.json, summary.csv, report.html, and a folder of results and records for each subject."""

from __future__ import annotations

import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from brainform.io.files import reading
from brainform.io.windows import NAME_REMEDY, is_unnameable
from brainform.utils.errors import InputError
from brainform.utils.text import to_jsonable

FORMAT = 1  # of study.json and of the records
MANIFEST, SUMMARY, REPORT = "study.json", "summary.csv", "report.html"
MEAN_SREP, MEAN_SREPS = "cohort.srep.json", "cohort.sreps"  # of one object a subject, and of several
ID_COLUMNS = ("id", "participant_id", "subject_id")
Record = dict[str, Any]
_LONGEST_ID = 200  # bytes; file systems allow 255


def check_id(name: str) -> None:
    """An id is the name of one folder within the study's."""
    if not name:
        raise InputError("the id is empty", "Give each row one")
    if re.search(r"[/\\\x00-\x1f]", name) or name.startswith(".") or len(os.fsencode(name)) > _LONGEST_ID:
        raise InputError(f"the id {name[:60]!r} cannot name a folder", "Use a short id, with no slash or leading dot")
    if is_unnameable(name):
        raise InputError(f"the id {name!r} cannot name a folder", NAME_REMEDY)
    if re.search(r"[\ud800-\udfff]", name):  # from a file's name; the summary could not spell it
        raise InputError(f"the id {name!r} is not valid text", "Rename the file, or use a UTF-8 locale")
    if name.casefold() in (MANIFEST, SUMMARY, REPORT, MEAN_SREP, MEAN_SREPS):
        raise InputError(f"the id {name!r} is a reserved name", "Choose another")


def record_path(folder: Path, command: str) -> Path:
    return folder / f"{command}.record.json"


def hidden_record_path(folder: Path, command: str) -> Path:
    """That of a command which was run on its own."""
    return folder / f".brainform-{command}.json"


def picture_path(folder: Path, command: str) -> Path:
    return folder / f"{command}.picture.jpg"


def sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while block := stream.read(1 << 18):
            digest.update(block)
    return digest.hexdigest()


def write_versioned(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps({"format": FORMAT, **to_jsonable(content)}, indent=1) + "\n", encoding="utf-8")


def read_versioned(path: Path) -> dict[str, Any]:
    with reading(path, "a study's record") as file:
        content = json.loads(file.read_text(encoding="utf-8"))
        if content["format"] > FORMAT:
            raise InputError(f"it has format {content['format']}, from a later BrainForm", "Upgrade BrainForm")
        return content


def sound_record(path: Path) -> Record | None:
    """None if it is missing or damaged."""
    with suppress(InputError, KeyError, TypeError, AttributeError):
        record = read_versioned(path)
        texts = [file[key] for files in record["inputs"].values() for file in files for key in ("path", "sha256")]
        texts += [record["command"], record["version"], record.get("folder", ""), *record["outputs"].values()]
        inside = not any(Path(name).anchor or ".." in Path(name).parts for name in record["outputs"])
        whole = path.name[0] == "." or (
            {"warnings", "seconds"} <= record["summary"].keys() and {"options", "names"} <= record.keys()
        )
        return record if inside and whole and record["outputs"] and all(isinstance(x, str) for x in texts) else None
    return None


def hashes_in(folder: Path) -> dict[str, str]:
    """Of every file, by its name within the folder."""
    return {path.relative_to(folder).as_posix(): sha256(path) for path in sorted(folder.rglob("*")) if path.is_file()}


def fingerprint(record: Record) -> str:
    """Tells one result from another, so that a summary is known to describe it."""
    return hashlib.sha256(json.dumps(record["outputs"], sort_keys=True).encode()).hexdigest()[:16]
