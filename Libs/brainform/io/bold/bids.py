"""BIDS's file names, and its principle of inheritance."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from brainform.utils.errors import InputError

_INDICES = ("run", "echo")  # run-01 and run-1 are one run


@dataclass(frozen=True, eq=False)
class Name:
    """A parsed file name. sub-01_task-go_bold.nii.gz has two entities, the word bold, and the extension nii.gz."""

    path: Path
    entities: dict[str, str]
    words: tuple[str, ...]
    extension: str

    def among(self, keys: Collection[str]) -> dict[str, str]:
        """Return the entities that have these keys."""
        return {key: value for key, value in self.entities.items() if key in keys}

    def applies_to(self, entities: Mapping[str, str], whatever: Collection[str] = ()) -> bool:
        """Return whether a run with these entities inherits this file. Keys in `whatever` need not match."""
        return all(entities.get(key) == value or key in whatever for key, value in self.entities.items())


def entity(text: str) -> tuple[str, str]:
    """Split a text such as run-01 into its key and its value."""
    key, _, value = text.partition("-")
    return key, str(int(value)) if key in _INDICES and value.isdecimal() else value


def parse_name(path: Path) -> Name:
    """Parse the name of a file."""
    stem, _, extension = path.name.partition(".")
    parts = stem.split("_")
    entities = dict(entity(part) for part in parts if "-" in part)
    if sided := re.fullmatch(r"([LR])\.(.+)", extension):  # before fMRIPrep 1.2
        entities["hemi"], extension = sided.groups()
    return Name(path, entities, tuple(part for part in parts if "-" not in part), extension)


def names_in(folder: Path) -> list[Name]:
    """Parse the names in a folder, including the dangling links of a dataset that is not yet fetched."""
    paths = sorted(folder.glob("*")) if folder.is_dir() else []
    return [parse_name(path) for path in paths if not path.name.startswith(".") and not path.is_dir()]


def inherited(
    root: Path, within: Path, entities: Mapping[str, str], word: str, extension: str, whatever: Collection[str] = ()
) -> list[Name]:
    """Return the files that apply to a run in `root / within`, from the most general to the most particular."""
    applying = []
    for folder in (*reversed(within.parents), within):
        names = [
            name for name in names_in(root / folder) if name.words == (word,) and name.extension.endswith(extension)
        ]
        names = [name for name in names if name.applies_to(entities, whatever)]
        applying += sorted(names, key=lambda name: len(name.entities))
    return applying


def nearest(names: list[Name]) -> Path | None:
    """Return the last of the inherited tables, which is the only one that counts."""
    if len(names) > 1:
        other, last = names[-2:]
        if other.path.parent == last.path.parent and not other.entities.keys() < last.entities.keys():
            raise InputError(f"this file and {other.path.name} apply to one run", "Keep one, as BIDS asks", last.path)
    return names[-1].path if names else None
