"""The command line of `batch`: its own flags, and those of the command that it runs."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from brainform.cli.arguments import add_display_flags, add_options, flag, given_options
from brainform.commands.declaration import Command, Summary
from brainform.commands.registry import load_command
from brainform.study.batches import batch
from brainform.study.options import BatchOptions
from brainform.study.plan import BATCH_COMMANDS
from brainform.utils.errors import collected_warnings

_DESCRIPTION = """Run a command for every row of a study table, or for every input in a folder.
The table has an id column, and columns named after the command's arguments; its paths are relative to it.
Results go to FOLDER/<id>/, with FOLDER/summary.csv and FOLDER/report.html. Run again, it redoes only
what failed or changed. `brainform batch COMMAND --help` lists that command's flags as well."""
_SHARED = "These apply to every row whose own cell is empty. In a path, {id} stands for the row's id."


def parse_batch(argv: list[str]) -> tuple[Callable[[], Summary], argparse.Namespace]:
    """The work to do, and the flags that every command has."""
    parser = argparse.ArgumentParser(
        prog="brainform batch",
        usage="brainform batch COMMAND STUDY -o FOLDER [options]",
        description=_DESCRIPTION,
        allow_abbrev=False,
    )
    parser.add_argument("command", choices=BATCH_COMMANDS, metavar="COMMAND", help=", ".join(BATCH_COMMANDS))
    parser.add_argument("study", type=Path, metavar="STUDY", help="a table (CSV or TSV), or a folder of inputs")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER", help="the folder for the results")
    add_options(parser, BatchOptions)
    add_display_flags(parser)
    parser.set_defaults(threads=None)
    command = next((word for word in argv if word in BATCH_COMMANDS), None)
    job = load_command(command) if command else None
    if job:
        _add_job(parser.add_argument_group(f"arguments of {command}", _SHARED), job)
    given = parser.parse_args(argv)
    if job is None or given.command != command:
        parser.error("name the command first")
    shared = given_options(given, job.options)
    shared.update({name: getattr(given, name) for name in job.slots() if name != "output" and getattr(given, name)})
    options = BatchOptions(**given_options(given, BatchOptions))
    return partial(_run, given.command, given.study, given.output, options, shared), given


def _add_job(group: argparse._ActionsContainer, job: Command[Any, Any]) -> None:
    for name, slot in job.slots().items():
        if name != "output":
            text = slot.help.replace("%", "%%") + ("; a name within each subject's folder" if slot.written else "")
            many: dict[str, Any] = {"nargs": "+", "action": "extend"} if slot.many else {}
            group.add_argument(flag(name), metavar="NAME" if slot.written else "FILE", help=text, **many)
    add_options(group, job.options)


def _run(command: str, study: Path, output: Path, options: BatchOptions, shared: dict[str, Any]) -> Summary:
    started = time.perf_counter()
    with collected_warnings() as notes:
        done = batch(command, study, output, options, arguments=shared)
    failures = {each.id: each.reason for each in done.failed}
    return {
        "subjects": len(done.subjects),
        "ok": len(done.subjects) - len(failures),
        "failed": len(failures),
        "up_to_date": sum(each.reused for each in done.subjects),
        **({"failures": dict(list(failures.items())[:10])} if failures else {}),
        "outputs": [str(done.summary), str(done.report)],
        "warnings": notes,
        "seconds": round(time.perf_counter() - started, 2),
    }
