"""From a command line to an exit status."""

from __future__ import annotations

import io
import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from brainform.cli.arguments import BATCH, choose_command, parse_command
from brainform.cli.display import ProgressBar, print_summary
from brainform.commands.failure import describe_failure
from brainform.commands.flags import argument_names, naming_flags, with_flags
from brainform.commands.registry import load_command
from brainform.utils.runtime import running, tune_interpreter


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, as the terminal does.

    Parameters
    ----------
    argv : sequence of str, optional
        The words that follow ``brainform``. By default they are the process's own.

    Returns
    -------
    int
        The exit status: 0 when done, 2 for bad input and 1 for anything else.

    Examples
    --------
    >>> from brainform import cli, io, morph
    >>> io.write_surface("ball.gii", morph.icosphere(2))
    >>> cli.main(["convert", "ball.gii", "-o", "ball.vtk", "--quiet"])
    0
    """
    if argv is None:  # the process is ours
        tune_interpreter()
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows, for one, cannot hold every name
            sys.stdout.reconfigure(errors="backslashreplace")
    arguments: set[str] = set()  # of the command, once it is known
    try:
        return _run(list(sys.argv[1:] if argv is None else argv), arguments)
    except SystemExit as stop:  # from argparse
        return int(stop.code or 0)
    except (Exception, KeyboardInterrupt) as error:
        failure = describe_failure(error)
        if failure.kind in ("stopped", "fault"):
            return _fail(f"{failure.message}\n{failure.details}".rstrip(), 1)
        return _fail(f"error: {with_flags(failure.message, arguments)}", 2 if failure.kind == "input" else 1)


def _run(argv: list[str], arguments: set[str]) -> int:
    command = choose_command(argv[:1])
    work: Callable[[], dict[str, Any]]
    if command == BATCH:
        from brainform.cli.batch import batch_command, parse_batch
        from brainform.study.options import batch_argument_names

        arguments |= batch_argument_names(batch_command(argv[1:]))
        work, common = parse_batch(argv[1:])
    else:
        from brainform.commands.run import run_command

        declared = load_command(command)
        arguments |= argument_names(declared)
        files, options, common = parse_command(declared, argv[1:])
        work = partial(run_command, declared, files, options)
    shown = sys.stderr.isatty() and not common.quiet
    with (
        ProgressBar(shown=shown) as bar,
        running(threads=common.threads, progress=bar if shown else None),
        naming_flags(arguments),
    ):
        summary = work()
    print_summary(summary, as_json=common.json, quiet=common.quiet)
    if command == BATCH and summary["failed"]:
        table = summary["outputs"][0]
        return _fail(f"{summary['failed']} of {summary['subjects']} subjects failed; {table} says why.", 1)
    return 0


def _fail(message: str, status: int) -> int:
    print(f"brainform: {message}", file=sys.stderr)
    return status
