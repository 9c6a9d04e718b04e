"""A job: the files that it reads and writes, its options, and the call."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from brainform.io.files import output_format
from brainform.io.staging import Staging, published
from brainform.io.subjects.companions import companions, possible_companions
from brainform.io.windows import check_length
from brainform.provenance.ledger import Ledger
from brainform.provenance.records import hidden_record_path
from brainform.provenance.rerun import hash_inputs, leftovers, superseded, write_hidden_record
from brainform.utils.errors import InputError, collected_warnings
from brainform.utils.options import Options
from brainform.utils.parallel import in_background

Summary = dict[str, Any]
FilesT = TypeVar("FilesT")
OptionsT = TypeVar("OptionsT", bound=Options)


@dataclasses.dataclass(frozen=True)
class Slot:
    """One file argument. The field named `output` is the terminal's -o."""

    help: str
    written: bool
    required: bool
    positional: bool = False
    many: bool = False  # the value is a tuple of paths
    formats: tuple[str, ...] | None = None  # of an output; None for a folder
    contents: Callable[[Path], list[Path]] | None = None  # of an input folder: the files in it that are read
    varying: tuple[str, ...] = ()  # of an output folder: patterns of the files that one run makes and another may not
    in_parts: bool = False  # of an output folder: runs may each make a part, so a rerun only tells of other files
    searched: bool = False  # an input folder that may take outputs; `contents` or the job's `Dataset` says what is read

    def files_read(self, given: Path) -> list[Path]:
        return self.contents(given) if self.contents else [] if self.searched else [given, *companions(given)]

    def check_outside(self, given: Path, output: Path) -> None:
        """Nothing is written within an input folder that lists its contents."""
        if self.contents and not self.searched and given.is_dir() and output.resolve().is_relative_to(given.resolve()):
            raise InputError(f"the output would be inside the input folder {given}", "Write it elsewhere", output)


def input_path(
    help: str,
    *,
    required: bool = True,
    positional: bool = False,
    many: bool = False,
    contents: Callable[[Path], list[Path]] | None = None,
    searched: bool = False,
) -> Any:
    """Declare an input, as a field of a job's files."""
    slot = Slot(help, False, required, positional, many, contents=contents, searched=searched)
    return dataclasses.field(default=() if many else None, metadata={"slot": slot})


def output_path(
    help: str,
    formats: tuple[str, ...] | None = None,
    *,
    required: bool = True,
    varying: tuple[str, ...] = (),
    in_parts: bool = False,
) -> Any:
    """Declare an output file with the suffixes that it may have or, without them, an output folder."""
    slot = Slot(help, True, required, formats=formats, varying=varying, in_parts=in_parts)
    return dataclasses.field(default=None, metadata={"slot": slot})


@dataclasses.dataclass(frozen=True)
class Dataset:
    """For a job whose first argument is a folder of many subjects, of which its option `subject` names one."""

    subjects: Callable[[Path], list[str]]
    files: Callable[[Mapping[str, list[Path]], Any], list[Path]]  # those that are read, given inputs and options


@dataclasses.dataclass(frozen=True)
class Command(Generic[FilesT, OptionsT]):
    """`call` writes to the paths that it is given and returns its summary; `run` makes that safe."""

    files: type[FilesT]
    options: type[OptionsT]
    call: Callable[[FilesT, OptionsT], Summary]
    dataset: Dataset | None = None

    def files_read(self, given: Mapping[str, list[Path]], options: OptionsT) -> dict[str, list[Path]]:
        """Every file that each argument leads to."""
        slots = self.slots()
        read = {name: [file for path in each for file in slots[name].files_read(path)] for name, each in given.items()}
        if self.dataset:
            read[next(iter(slots))] = self.dataset.files(given, options)
        return read

    def slots(self) -> dict[str, Slot]:
        declared: Any = self.files
        return {field.name: field.metadata["slot"] for field in dataclasses.fields(declared)}

    def run(self, files: FilesT, options: OptionsT) -> Summary:
        """Check the paths, do the work, and let the outputs appear whole or not at all."""
        started, slots = time.perf_counter(), self.slots()
        paths = {name: getattr(files, name) for name in slots}
        given = self._check(paths)
        read = self.files_read(given, options)
        named = [path for each in (*given.values(), *read.values()) for path in each]
        written = {name: Path(paths[name]) for name, slot in slots.items() if slot.written and paths[name]}
        # A batch stages the outputs itself, and keeps its own records.
        alone = all(published(path) == path for path in written.values())
        folders = {name: path for name, path in written.items() if alone and slots[name].formats is None}
        command, removed = self.call.__module__.rpartition(".")[2].replace("_", "-"), []
        with Staging([*named, *(place for path in named for place in possible_companions(path))]) as staging:
            paths |= {name: staging.add(path, folder=slots[name].formats is None) for name, path in written.items()}
            with in_background(partial(hash_inputs, read if folders else {}), worthwhile=bool(folders)) as hashed:
                with collected_warnings() as notes:
                    summary = self.call(self.files(**paths), options)
                ledger = hashed()
            notes += Ledger().stale_inputs(named) if alone else []
            for name, folder in folders.items():
                record = write_hidden_record(paths[name], command, read, ledger)
                if not slots[name].in_parts:
                    old, kept = superseded(folder.resolve(), command, record["outputs"], staging.guard)
                    removed += old
                    notes += kept
            mark = hidden_record_path(Path(), command).name
            outputs = [str(path) for path in staging.publish(removed, last=mark) if path.name != mark]
        for name, folder in folders.items():
            notes += leftovers(folder, command, slots[name].varying)
            for other, fault in Ledger().stale_commands(folder, but=command).items():
                notes.append(f"the result of {other} in {folder} is out of date, since {fault}. Run it again.")
        if removed:
            summary = {**summary, "removed": list(map(str, removed))}
        return {**summary, "outputs": outputs, "warnings": notes, "seconds": round(time.perf_counter() - started, 2)}

    def _check(self, paths: dict[str, Any]) -> dict[str, list[Path]]:
        """The inputs, by argument."""
        inputs: dict[str, list[Path]] = {}
        for name, slot in self.slots().items():
            if not paths[name]:
                if slot.required:
                    raise InputError(f"no {name} was given", f"Give {slot.help}")
            elif not slot.written:
                inputs[name] = list(map(Path, paths[name] if slot.many else [paths[name]]))
                if paths.get("output"):
                    slot.check_outside(inputs[name][-1], Path(paths["output"]))
            elif slot.formats is not None:
                output_format(paths[name], slot.formats)
        for path in (path for each in inputs.values() for path in each):
            if not path.exists():
                check_length(path)
                raise InputError("there is no such file", "Check the path", path)
        return inputs
