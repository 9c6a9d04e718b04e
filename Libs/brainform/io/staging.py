"""Outputs are written in a hidden folder on their own file system, and moved into place together at the end."""

from __future__ import annotations

import errno
import itertools
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from brainform.io.files import FileName
from brainform.io.scratch import OWNER_LENGTH, PREFIX, hidden_folder
from brainform.io.windows import NAME_REMEDY, check_length, is_unnameable
from brainform.utils.errors import InputError

_ROOM = 40  # characters, for the names in a folder
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO)


def published(staged: Path) -> Path:
    """Return where a staged path will end up, for files that must name one another."""
    return Path(*(part for part in staged.parts if not part.startswith(PREFIX)))


class Guard:
    """A check that keeps outputs off inputs, under any name.

    An input need not exist, since a new file there could change what is read.
    """

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self._keys = set(map(self._key, inputs))

    @staticmethod
    def _key(path: Path) -> object:
        with suppress(OSError):
            status = path.stat()
            if status.st_ino:  # some network drives number no file
                return status.st_dev, status.st_ino
        return os.path.normcase(os.path.realpath(path))

    def protects(self, path: Path) -> bool:
        """Return whether a path is one of the inputs."""
        return self._key(path) in self._keys

    def check(self, path: Path, *, folder: bool = False) -> None:
        """Refuse an output that is an input, or whose place is taken by the wrong kind of thing."""
        remedy = "Choose another name for the output"
        if folder and path.exists() and not path.is_dir():
            raise InputError("this is a file, but the output is a folder", remedy, path)
        if not folder and path.exists() and not path.is_file():
            cause = "this is a folder, not a file name" if path.is_dir() else "this is not an ordinary file"
            raise InputError(cause, remedy, path)
        if self.protects(path):
            raise InputError("the output would overwrite an input", "Choose another name or place for the output", path)


@contextmanager
def moved_in(moves: Mapping[Path, Path], removed: Iterable[Path], scratch: Path) -> Iterator[None]:
    """Take `removed` away, then move each file to its place. If that or the block fails, all is as it was.

    What is taken away or replaced ends in `scratch`, which must be on the same file system.
    """
    aside = (scratch / f"{PREFIX}{k}" for k in itertools.count())
    with ExitStack() as undo:
        for place in filter(os.path.lexists, removed):
            with _refusing_if_open(place):
                undo.callback(place.rename(next(aside)).replace, place)
        for file, place in moves.items():
            for parent in [parent for parent in place.parents if not parent.exists()][::-1]:
                parent.mkdir(exist_ok=True)
                undo.callback(_remove_if_empty, parent)
            if not os.path.lexists(place):
                with _refusing_if_open(file):
                    undo.callback(file.replace(place).replace, file)
                continue
            kept = next(aside)
            if not _hard_link(place, kept):
                with _refusing_if_open(place):
                    place.rename(kept)
            undo.callback(kept.replace, place)
            with suppress(OSError):  # a private result stays private
                shutil.copymode(place, file)
            file.replace(place)
        yield
        undo.pop_all()


def _hard_link(place: Path, second: Path) -> bool:
    """Try to give a file a second name, so that its place is never empty, and return whether that was done.

    On Windows a move is better, since it fails at once for an open file.
    """
    with suppress(OSError, NotImplementedError):
        if os.name != "nt":
            os.link(place, second, follow_symlinks=False)
            return True
    return False


@contextmanager
def _refusing_if_open(place: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        if os.name != "nt":
            raise
        remedy = "Close it there and run again; the earlier results are kept"
        raise InputError(
            "this cannot be replaced, and may be open in Excel or another program", remedy, place
        ) from error


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


class Staging:
    """A set of outputs that are written out of sight, and then published together or not at all."""

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self.guard = Guard(inputs)
        self._targets: list[Path] = []
        self._folders: list[Path] = []

    def __enter__(self) -> Staging:
        """Return the staging itself."""
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        """Remove the hidden folders, and explain a full disk."""
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            cause = f"{', '.join(map(str, self._targets))}: cannot be written ({error.strerror})"
            raise OSError(f"{cause}. Free some space or choose another place; earlier results are kept.") from error

    def add(self, path: Path, *, folder: bool = False) -> Path:
        """Return the path to write to in place of `path`. Whatever is written beside it is published too."""
        if any(is_unnameable(part) for part in path.parts if part != path.anchor):
            raise InputError("the output cannot have this name", NAME_REMEDY, path)
        extra_length = OWNER_LENGTH + _ROOM if folder else OWNER_LENGTH
        check_length(path.absolute() / (PREFIX + "x" * extra_length), published(path))
        final = path.resolve() if folder else path.parent.resolve() / path.name  # a link is replaced, not followed
        if final in self._targets:
            raise InputError("two outputs have this name", "Give each its own", path)
        self._targets.append(final)
        self.guard.check(path, folder=folder)
        home = final if folder else final.parent
        anchor = next(place for place in (home, *home.parents) if place.exists())
        try:
            self._folders.append(hidden_folder(anchor))
        except OSError as error:
            if error.errno in _NO_ROOM:
                raise
            cause = f"cannot write in {anchor} ({error.strerror})"
            raise InputError(cause, "Choose another place for the output", path) from error
        staged = self._folders[-1] / final.relative_to(anchor)
        (staged if folder else staged.parent).mkdir(parents=True, exist_ok=True)
        return staged

    def places_of_earlier_runs(self) -> set[Path]:
        """Return the folders in which an earlier run to the same outputs may have staged them."""
        return {folder.parent for folder in self._folders} | {target.parent for target in self._targets}

    def places(self) -> dict[Path, Path]:
        """Return the place that each staged file will take."""
        files: dict[Path, Path] = {}
        for folder in self._folders:
            for file in sorted(filter(Path.is_file, folder.rglob("*"))):
                place = folder.parent / file.relative_to(folder)  # not `published`: in a batch that is staged too
                self.guard.check(place)
                if place in files:
                    raise InputError("two outputs have this name", "Give each its own", place)
                files[place] = file
        return {file: place for place, file in files.items()}

    def publish(self, *, kept: Mapping[Path, Path] | None = None, removed: Iterable[Path] = (), last: str = "") -> None:
        """Move every staged file into place, or none, after moving files that are in the way as `kept` says.

        The one named `last` vouches for the others.
        """
        places = dict(sorted(self.places().items(), key=lambda move: move[0].name == last))
        aside = dict(kept or {})
        gone = set(removed) - aside.keys()
        with ExitStack() as undo:  # the folders may lie on several file systems
            for folder in self._folders:
                own = {place for place in gone if place.is_relative_to(folder.parent)}
                gone -= own
                moves = {place: aside.pop(place) for place in list(aside) if place.is_relative_to(folder.parent)}
                moves |= {file: place for file, place in places.items() if file.is_relative_to(folder)}
                undo.enter_context(moved_in(moves, sorted(own), folder))


@contextmanager
def written_whole(path: FileName) -> Iterator[Path]:
    """Yield a path to write to, for a writer that must leave an earlier file as it was if it fails."""
    if published(Path(path)) != Path(path):  # staged already
        yield Path(path)
        return
    with Staging() as staging:
        yield staging.add(Path(path))
        staging.publish()
