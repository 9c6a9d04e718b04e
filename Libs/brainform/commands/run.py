"""Running a command safely: its paths are checked, and its outputs appear whole and recorded, or not at all."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from brainform.commands.declaration import Command, GroupSummary, Slot, Summary
from brainform.commands.registry import load_command
from brainform.io.files import output_format
from brainform.io.scratch import clear_abandoned
from brainform.io.staging import Guard, Staging
from brainform.io.subjects.companions import companions, possible_companions
from brainform.io.windows import check_length
from brainform.provenance.layout import own_record_path
from brainform.provenance.outputs import Kind, declared_kind, kinds_in
from brainform.provenance.record import RunRecord
from brainform.provenance.replacement import places_to_keep, plan_replacement, publish, warn_of_kept
from brainform.provenance.saving import recorded_by_command
from brainform.provenance.sources import Source, file_source, sha256
from brainform.provenance.status import Status
from brainform.utils.diagnostics import allow, collect_diagnostics, note, summarise_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.options import Options
from brainform.utils.parallel import in_background
from brainform.utils.privacy import shareable
from brainform.utils.runtime import runtime
from brainform.utils.text import format_list, to_jsonable


def run_command(command: Command[Any, Any], files: Any, options: Options, *, in_batch: bool = False) -> Summary:
    """Run a command, and return its summary with its outputs, diagnostics and time.

    A batch keeps its own records and judges what is out of date itself, so `in_batch` leaves both out.
    """
    started, slots = time.perf_counter(), command.slots()
    inputs = _checked_inputs(command, files)
    read = command.files_read(inputs, options)
    named = [path for each in (*inputs.values(), *read.values()) for path in each]
    written = {
        name: Path(getattr(files, name)) for name, slot in slots.items() if slot.written and getattr(files, name)
    }
    recorded = [name for name in written if slots[name].is_output_folder and not in_batch]
    protected = [*named, *(place for path in named for place in possible_companions(path))]

    with collect_diagnostics() as diagnostics, Staging(protected) as staging:
        staged = {name: staging.add(path, folder=slots[name].is_output_folder) for name, path in written.items()}
        for folder in staging.places_of_earlier_runs():
            clear_abandoned(folder)
        if not in_batch:
            Status().warn_of_stale_inputs(named)
        with in_background(partial(_sources, read if recorded else {}), worthwhile=bool(recorded)) as hashed:
            with recorded_by_command(), allow(*getattr(options, "allow", ())):
                found = command.call(dataclasses.replace(files, **staged), options)
            summary, sources = found if isinstance(found, GroupSummary) else (found, {})
            sources = hashed() | sources
        outputs = staging.places()
        unnamed = _unnamed_files_in_the_way(outputs, list(written.values()))
        stored = shareable(to_jsonable({**summary, **summarise_diagnostics(diagnostics)}))
        replacements = []
        for name in recorded:
            request = RunRecord(
                file=own_record_path(written[name].resolve(), command.name),
                command=command.name,
                options=to_jsonable(dataclasses.asdict(options)),
                inputs=sources,
                kinds=kinds_in(staged[name], slots[name].outputs),
                summary=stored,
            )
            replacements.append(plan_replacement(staged[name], request, command.rules(slots[name]), staging.guard))
        kept, removed = publish(staging, replacements, unnamed)
        for name in recorded:
            _tell_of_other_files(written[name], command.name, slots[name], staging.guard)

    changes = {"removed": list(map(str, removed)), "kept": list(map(str, kept))}
    return {
        **summary,
        **{key: paths for key, paths in changes.items() if paths},
        "outputs": list(map(str, outputs.values())),
        **summarise_diagnostics(diagnostics),
        "seconds": round(time.perf_counter() - started, 2),
    }


def run_by_name(name: str, paths: Mapping[str, list[str]], options: Mapping[str, Any]) -> Summary:
    """Run a command from arguments that are plain data, as the worker process gets them."""
    command = load_command(name)
    return run_command(command, command.files_from(paths), command.options(**options))


def _checked_inputs(command: Command[Any, Any], files: Any) -> dict[str, list[Path]]:
    """Return the inputs by argument, after refusing any path that cannot be used."""
    inputs: dict[str, list[Path]] = {}
    for name, slot in command.slots().items():
        given = getattr(files, name)
        if not given:
            if slot.required:
                raise InputError(f"no {name} was given", f"Give {slot.help}")
        elif not slot.written:
            inputs[name] = list(map(Path, given if slot.many else [given]))
            if files.output:
                slot.check_outside(inputs[name][-1], Path(files.output))
        elif slot.formats is not None:
            output_format(given, slot.formats)
    for path in (path for each in inputs.values() for path in each):
        if not path.exists():
            check_length(path)
            raise InputError("there is no such file", "Check the path", path)
    return inputs


def _sources(read: Mapping[str, list[Path]]) -> dict[str, list[Source]]:
    sources: dict[str, list[Source]] = {name: [] for name in read}
    for name, paths in read.items():
        for path in filter(Path.is_file, paths):
            runtime().report("Recording the inputs", 0)
            sources[name].append(file_source(path))
    return sources


def _unnamed_files_in_the_way(outputs: Mapping[Path, Path], named: list[Path]) -> dict[Path, Path]:
    """Return where to keep the files under names that the command chose itself, beside a single output.

    By naming an output, the user asks for that file and its parts to be replaced, but for no other.
    """
    replaceable = {each.parent.resolve() / each.name for path in named for each in (path, *companions(path))}
    folders = [path.resolve() for path in named]
    kept: dict[Path, Path] = {}
    for file, place in outputs.items():
        is_named = place in replaceable or any(map(place.is_relative_to, folders))
        if not is_named and place.is_file() and sha256(place) != sha256(file):
            kept |= places_to_keep(place.parent, [place.name])
    warn_of_kept(list(kept.values()))
    return kept


def _tell_of_other_files(folder: Path, command: str, slot: Slot, guard: Guard) -> None:
    """Tell of what else is in an output folder and could be taken for a part of the new result."""
    status = Status()
    for other, reason in status.stale_results(folder, but=command).items():
        warn(
            "stale-result", f"the result of {other} in {folder} is out of date, since {reason}. Run it again.", [other]
        )
    known = {name for record in status.records(folder) for name in record.outputs}
    alike = [path for path in sorted(folder.glob("[!.]*")) if declared_kind(path.name, slot.outputs) is not Kind.OTHER]
    if names := [path.name for path in alike if path.name not in known and not guard.protects(path)]:
        note(
            "unrecorded-files", f"these in {folder} are in no record, and were left alone: {format_list(names)}", names
        )
