"""Outputs are written in a hidden folder on their own file system, and renamed into place at the end."""

from __future__ import annotations

import errno
import shutil
import tempfile
from pathlib import Path

from brainform.shared import InputError

PREFIX = ".brainform-partial-"


def published(staged: Path) -> Path:
    """Where a staged path will end up, for files that must name one another."""
    return Path(*(part for part in staged.parts if not part.startswith(PREFIX)))


class Staging:
    def __init__(self, inputs: list[Path]) -> None:
        self._inputs = inputs
        self._targets: list[Path] = []
        self._folders: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO):
            cause = f"{', '.join(map(str, self._targets))}: cannot be written ({error.strerror})"
            raise OSError(f"{cause}. Free some space or choose another place; earlier results are kept.") from error

    def add(self, path: Path, *, folder: bool) -> Path:
        """The path to write to in place of `path`. Whatever is written beside it is published too."""
        final = path.resolve()
        if final in self._targets:
            raise InputError("two outputs have this name", "Give each its own", path)
        self._targets.append(final)
        self._check(path, folder)
        anchor = next(place for place in ([final] if folder else []) + list(final.parents) if place.exists())
        try:
            self._folders.append(Path(tempfile.mkdtemp(prefix=PREFIX, dir=anchor)))
        except OSError as error:
            cause = f"cannot write in {anchor} ({error.strerror})"
            raise InputError(cause, "Choose another place for the output", path) from error
        staged = self._folders[-1] / (final if folder else final.with_name(path.name)).relative_to(anchor)
        (staged if folder else staged.parent).mkdir(parents=True, exist_ok=True)
        return staged

    def publish(self) -> list[Path]:
        """Move every staged file into place, once all of them are known to have one."""
        # Not `published`: in a batch the place itself is staged.
        places = {
            path: folder.parent / path.relative_to(folder)
            for folder in self._folders
            for path in sorted(folder.rglob("*"))
            if path.is_file()
        }
        for place in places.values():
            self._check(place, folder=False)
        for file, place in places.items():
            place.parent.mkdir(parents=True, exist_ok=True)
            file.replace(place)
        return list(places.values())

    def _check(self, path: Path, folder: bool) -> None:
        if not path.exists():
            return
        if path.is_dir() != folder:
            cause = "this is a file, but the output is a folder" if folder else "this is a folder, not a file name"
            raise InputError(cause, "Choose another name for the output", path)
        if any(path.samefile(given) for given in self._inputs):
            raise InputError("the output would overwrite an input", "Choose another name for the output", path)
