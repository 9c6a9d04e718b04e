"""A job: the files that it reads and writes, its options, and the call."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

from brainform.io.shared import Staging, output_format
from brainform.shared import InputError, Options, collected_warnings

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

    def check_outside(self, given: Path, output: Path) -> None:
        """Nothing is written within an input folder that lists its contents."""
        if self.contents and given.is_dir() and output.resolve().is_relative_to(given.resolve()):
            raise InputError(f"the output would be inside the input folder {given}", "Write it elsewhere", output)


def source(
    help: str,
    *,
    required: bool = True,
    positional: bool = False,
    many: bool = False,
    contents: Callable[[Path], list[Path]] | None = None,
) -> Any:
    """Declare an input, as a field of a job's files."""
    slot = Slot(help, False, required, positional, many, contents=contents)
    return dataclasses.field(default=() if many else None, metadata={"slot": slot})


def target(help: str, formats: tuple[str, ...] | None = None, *, required: bool = True) -> Any:
    """Declare an output file with the suffixes that it may have or, without them, an output folder."""
    return dataclasses.field(default=None, metadata={"slot": Slot(help, True, required, formats=formats)})


@dataclasses.dataclass(frozen=True)
class Job(Generic[FilesT, OptionsT]):
    """`call` writes to the paths that it is given and returns its summary; `run` makes that safe."""

    files: type[FilesT]
    options: type[OptionsT]
    call: Callable[[FilesT, OptionsT], Summary]

    def slots(self) -> dict[str, Slot]:
        declared: Any = self.files
        return {field.name: field.metadata["slot"] for field in dataclasses.fields(declared)}

    def run(self, files: FilesT, options: OptionsT) -> Summary:
        """Check the paths, do the work, and let the outputs appear whole or not at all."""
        started = time.perf_counter()
        paths = {name: getattr(files, name) for name in self.slots()}
        inputs = self._check(paths)
        with Staging(inputs) as staging, collected_warnings() as notes:
            for name, slot in self.slots().items():
                if slot.written and paths[name]:
                    paths[name] = staging.add(Path(paths[name]), folder=slot.formats is None)
            summary = self.call(self.files(**paths), options)
            outputs = staging.publish()
        seconds = round(time.perf_counter() - started, 2)
        return {**summary, "outputs": [str(path) for path in outputs], "warnings": notes, "seconds": seconds}

    def _check(self, paths: dict[str, Any]) -> list[Path]:
        inputs: list[Path] = []
        for name, slot in self.slots().items():
            if not paths[name]:
                if slot.required:
                    raise InputError(f"no {name} was given", f"Give {slot.help}")
            elif not slot.written:
                inputs += map(Path, paths[name] if slot.many else [paths[name]])
                if paths.get("output"):
                    slot.check_outside(inputs[-1], Path(paths["output"]))
            elif slot.formats is not None:
                output_format(paths[name], slot.formats)
        for path in inputs:
            if not path.exists():
                raise InputError("there is no such file", "Check the path", path)
        return inputs
