"""Each analysis beside its peers, on one and two threads, as a command and at ten times the size. Prints Markdown.

A ratio is a row's figure over the first row's. Times are from arrays to arrays, except those of the whole command.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from bench_analyses import ANALYSES
from bench_cortex import print_commands
from bench_inputs import Inputs
from measuring import measure

HEADING = "| Program | Quality | Wall s | CPU s | Peak MB | Wall ratio | CPU ratio |\n|---|---|--:|--:|--:|--:|--:|"


def run_command(arguments):
    command = [sys.executable, "-m", "brainform", *map(str, arguments), "--quiet", "--threads", "2"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)


def rows(analysis, usual, options):
    """Yields each row's name, quality and cost, or None for the cost of a peer that is missing."""

    def row(name, call, subject, threads=None):
        result, cost = measure(call, subject, threads=threads)
        return name, analysis.quality(usual, subject, result), cost

    yield row("BrainForm, 2 threads", analysis.call, usual, 2)
    yield row("BrainForm, 1 thread", analysis.call, usual, 1)
    for name, call in analysis.rivals.items() if options.peers else ():
        try:
            yield row(name, call, usual)
        except (ImportError, FileNotFoundError) as missing:
            yield name, f"not installed ({missing})", None
    with tempfile.TemporaryDirectory() as folder:
        yield "BrainForm, whole command", "", measure(run_command, analysis.arguments(usual, Path(folder)))[1]
    if options.large:
        yield row("BrainForm, 10 times the size", analysis.call, analysis.enlarge(usual), 2)


def print_table(analysis, options):
    usual, first = analysis.load(Inputs(options.data)), None
    print(HEADING)
    for name, quality, cost in rows(analysis, usual, options):
        first, figures = first or cost, [""] * 5
        if cost:
            ratios = [f"{cost.wall_s / first.wall_s:.1f}", f"{cost.cpu_s / first.cpu_s:.1f}"]
            figures = [f"{cost.wall_s:.2f}", f"{cost.cpu_s:.2f}", f"{cost.peak_mb:.0f}", *ratios]
        print(f"| {' | '.join([name, quality, *figures])} |", flush=True)
    if analysis.recorded:
        print(f"\nRecorded elsewhere: {analysis.recorded}.")


def main():
    parser, switch = argparse.ArgumentParser("./run bench", description=__doc__), argparse.BooleanOptionalAction
    names = [*ANALYSES, "coordinates"]
    parser.add_argument("data", nargs="?", type=Path, help="a data folder; what it lacks comes from the demo")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--large", action=switch, default=True, help="also at ten times the size")
    parser.add_argument("--peers", action=switch, default=True, help="also the other programs, which take minutes")
    options = parser.parse_args()
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in options.only:
        print(f"\n### {name}\n")
        if name in ANALYSES:
            print_table(ANALYSES[name], options)
        else:
            print_commands(Inputs(options.data), options.peers)


if __name__ == "__main__":
    main()
