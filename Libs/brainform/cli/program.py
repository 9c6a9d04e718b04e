"""From a command line to an exit status."""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from brainform.cli.arguments import BATCH, choose_command, parse_job
from brainform.cli.display import ProgressBar, print_summary
from brainform.commands.registry import load_command
from brainform.utils.errors import InputError, how_to_install
from brainform.utils.runtime import running

# Imports make many objects and no garbage; searching them, and again at exit, takes a tenth of a short command.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# A thread that comes back from zlib or a kernel waits this long for one that is busy in Python; by default, 5 ms.
_SWITCH_S = 2e-4


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 when done, 2 for bad input and 1 for anything else."""
    if argv is None:  # the process is ours
        # The kernels use every core; a second pool under numpy would only spin.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        sys.setswitchinterval(_SWITCH_S)
        atexit.register(gc.freeze)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows, for one, cannot hold every name
            sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except SystemExit as stop:  # from argparse
        return int(stop.code or 0)
    except InputError as error:
        return _fail(f"error: {error}", 2)
    except KeyboardInterrupt:
        return _fail("stopped.", 1)
    except MemoryError:
        return _fail("error: out of memory. Close other programs or use a smaller input.", 1)
    except ModuleNotFoundError as error:
        name = (error.name or "").partition(".")[0]
        return _fail(f"error: this needs the package {name}. {how_to_install(name)}", 1)
    except OSError as error:
        return _fail(f"error: {error}", 1)
    except Exception:
        import traceback

        return _fail(f"this is a fault in BrainForm; please report it.\n{traceback.format_exc()}", 1)


def _run(argv: list[str]) -> int:
    command = choose_command(argv[:1])
    work: Callable[[], dict[str, Any]]
    if command == BATCH:
        from brainform.cli.batch import parse_batch

        work, common = parse_batch(argv[1:])
    else:
        job = load_command(command)
        files, options, common = parse_job(command, job, argv[1:])
        work = partial(job.run, files, options)
    shown = sys.stderr.isatty() and not common.quiet
    with ProgressBar(shown=shown) as bar, running(threads=common.threads, progress=bar if shown else None):
        summary = work()
    print_summary(summary, as_json=common.json, quiet=common.quiet)
    if command == BATCH and summary["failed"]:
        return _fail(
            f"{summary['failed']} of {summary['subjects']} subjects failed; {summary['outputs'][0]} says why.", 1
        )
    return 0


def _fail(message: str, status: int) -> int:
    print(f"brainform: {message}", file=sys.stderr)
    return status
