"""A command's declaration: its name, the files that it reads and writes, its options, and the call."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, Union

from brainform.io.files import CIFTI_SUFFIXES, format_of
from brainform.io.subjects.companions import companions
from brainform.provenance.outputs import Kind, Output, declared_kind
from brainform.provenance.replacement import Rules
from brainform.provenance.sources import Source
from brainform.utils.errors import InputError
from brainform.utils.options import Options
from brainform.utils.text import to_jsonable

Summary = dict[str, Any]
KindOfFile = Union[Kind, Callable[[Path, Summary], Kind]]  # a function, where it depends on what was given
FilesT = TypeVar("FilesT")
OptionsT = TypeVar("OptionsT", bound=Options)


@dataclasses.dataclass(frozen=True)
class Slot:
    """One file argument. The field named `output` is the terminal's -o."""

    help: str
    written: bool
    required: bool
    # Of an input:
    positional: bool = False
    many: bool = False  # the value is a tuple of paths
    contents: Callable[[Path], list[Path]] | None = None  # of a folder: the files in it that are read
    searched: bool = False  # a folder that may take outputs; `contents` or the command says what is read
    # Of an output file:
    formats: tuple[str, ...] | None = None  # None for a folder
    kind: KindOfFile = Kind.OTHER
    default_name: str = ""  # where a batch or a scene must choose one
    # Of an output folder:
    outputs: tuple[Output, ...] = ()
    parts: tuple[str, ...] = ()  # the options that choose a part, such as a hemisphere, which stands on its own

    @property
    def is_output_folder(self) -> bool:
        """Whether the command fills this folder with files of its own naming."""
        return self.written and self.formats is None

    def files_read(self, given: Path) -> list[Path]:
        """Return every file that one input leads to."""
        if self.contents:
            return self.contents(given)
        return [] if self.searched else [given, *companions(given)]

    def check_outside(self, given: Path, output: Path) -> None:
        """Refuse to write within an input folder that lists its contents."""
        if self.contents and not self.searched and given.is_dir() and output.resolve().is_relative_to(given.resolve()):
            raise InputError(f"the output would be inside the input folder {given}", "Write it elsewhere", output)


def kind_by_summary(output: Path, summary: Summary) -> Kind:
    """Return the kind of an output on a mesh, for a command whose summary says what it carried."""
    if format_of(output) in CIFTI_SUFFIXES:
        return Kind.CIFTI
    return {"surface": Kind.SURFACE, "labels": Kind.LABELS, "values": Kind.OVERLAY}[summary["kind"]]


def input_path(
    help: str,
    *,
    required: bool = True,
    positional: bool = False,
    many: bool = False,
    contents: Callable[[Path], list[Path]] | None = None,
    searched: bool = False,
) -> Any:
    """Declare an input file or folder, as a field of a command's files."""
    slot = Slot(
        help, written=False, required=required, positional=positional, many=many, contents=contents, searched=searched
    )
    return dataclasses.field(default=() if many else None, metadata={"slot": slot})


def output_file(
    help: str, formats: tuple[str, ...], kind: KindOfFile, default_name: str, *, required: bool = True
) -> Any:
    """Declare an output file, with the suffixes that it may have."""
    slot = Slot(help, written=True, required=required, formats=formats, kind=kind, default_name=default_name)
    return dataclasses.field(default=None, metadata={"slot": slot})


def output_folder(help: str, outputs: tuple[Output, ...], *, required: bool = True, parts: tuple[str, ...] = ()) -> Any:
    """Declare an output folder, with the files that it may get."""
    slot = Slot(help, written=True, required=required, outputs=outputs, parts=parts)
    return dataclasses.field(default=None, metadata={"slot": slot})


@dataclasses.dataclass(frozen=True)
class Dataset:
    """For a command whose first argument is a folder of many subjects, of which its option `subject` names one."""

    subjects: Callable[[Path, Mapping[str, Any]], list[str]]  # given the options that they all share
    files: Callable[[Mapping[str, list[Path]], Any], list[Path]]  # those that are read, given inputs and options


class GroupSummary(NamedTuple):
    """What a command on a whole study returns, since only the analysis finds out which of its files count."""

    summary: Summary
    sources: dict[str, list[Source]]  # by argument


@dataclasses.dataclass(frozen=True)
class Command(Generic[FilesT, OptionsT]):
    """`call` writes to the paths that it is given and returns its summary. `run_command` makes that safe."""

    name: str  # records store it
    files: type[FilesT]
    options: type[OptionsT]
    call: Callable[[FilesT, OptionsT], Summary | GroupSummary]
    dataset: Dataset | None = None
    needs_named_output: bool = False  # its files are the result, so a scene cannot put them in a passing folder

    def slots(self) -> dict[str, Slot]:
        """Return the file arguments, by name."""
        declared: Any = self.files
        return {field.name: field.metadata["slot"] for field in dataclasses.fields(declared)}

    def files_from(self, paths: Mapping[str, list[str]]) -> FilesT:
        """Return the files from lists of paths, the form in which they cross to another process."""
        slots = self.slots()
        given = {name: tuple(map(Path, each)) for name, each in paths.items() if each}
        return self.files(**{name: each if slots[name].many else each[0] for name, each in given.items()})

    def files_read(self, given: Mapping[str, list[Path]], options: OptionsT) -> dict[str, list[Path]]:
        """Return every file that each input leads to."""
        slots = self.slots()
        read = {name: [file for path in each for file in slots[name].files_read(path)] for name, each in given.items()}
        if self.dataset:
            read[next(iter(slots))] = self.dataset.files(given, options)
        return read

    def kinds(self, files: FilesT, summary: Summary) -> dict[Path, Kind]:
        """Return the kind of each file that a run wrote. One that only accompanies a named output is OTHER."""
        kinds = dict.fromkeys(map(Path, summary["outputs"]), Kind.OTHER)
        outputs = [
            (slot, Path(getattr(files, x))) for x, slot in self.slots().items() if slot.written and getattr(files, x)
        ]
        for slot, given in sorted(outputs, key=lambda each: not each[0].is_output_folder):
            if slot.is_output_folder:
                folder = given.resolve()
                inside = [path for path in kinds if path.is_relative_to(folder)]
                kinds |= {path: declared_kind(path.relative_to(folder).as_posix(), slot.outputs) for path in inside}
            else:
                kind = slot.kind if isinstance(slot.kind, Kind) else slot.kind(given, summary)
                kinds[given.parent.resolve() / given.name] = kind
        return kinds

    def rules(self, slot: Slot) -> Rules:
        """Return how a rerun treats the earlier files in one of the outputs."""
        defaults = to_jsonable({field.name: field.default for field in dataclasses.fields(self.options)})
        return Rules(slot.outputs, in_parts=bool(slot.parts), defaults=defaults)
