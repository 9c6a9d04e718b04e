"""Each command as a whole process, beside its peers and at ten times the size. Prints Markdown.

An analysis is also timed in memory, from arrays to arrays, on two threads and on one. A ratio is a row's figure over
that of BrainForm's first row of the same kind. The last table sums up the run.
"""

import argparse
import json
import os
import platform
import shutil
import sys
import tempfile
import time
import traceback
from functools import partial
from pathlib import Path
from typing import NamedTuple

from measuring import Cost, measure, run

HEADING = """| Program | Timed | Quality | Wall s | CPU s | Peak MB | Wall ratio | CPU ratio |
|---|---|---|--:|--:|--:|--:|--:|"""
SUMMARY = """| Command | Whole s | In memory s | Beyond, s | Fastest peer, whole | Times the size | Times as long |
|---|--:|--:|--:|---|--:|--:|"""
WHOLE, IN_MEMORY = "whole process", "in memory"
PROGRAMS = {
    "brainform": [sys.executable, "-m", "brainform"],
    "peer": [sys.executable, str(Path(__file__).with_name("peers.py"))],
    "wb_command": ["wb_command"],
}


class Found(NamedTuple):
    whole: Cost
    kernel: object  # a Cost, if there is a call in memory
    peers: dict
    growth: tuple  # the ratios of size and of time


class Table:
    def __init__(self):
        self._first = {}
        print(HEADING)

    def row(self, program, kind, quality, cost):
        first = self._first.setdefault(kind, cost)
        figures = f"{cost.wall_s:.2f} | {cost.cpu_s:.2f} | {cost.peak_mb:.0f}"
        ratios = f"{cost.wall_s / first.wall_s:.2f} | {cost.cpu_s / first.cpu_s:.2f}"
        print(f"| {program} | {kind} | {quality} | {figures} | {ratios} |", flush=True)
        return cost


def clear(folder):
    """A run into its own earlier results would have less to do, or more."""
    for earlier in folder.glob("out*"):
        (shutil.rmtree if earlier.is_dir() else os.unlink)(earlier)


def process(line, inputs):
    """What it printed last as JSON, its output, and its cost."""
    program, *words = (str(inputs.parcels) if word == "PARCELS" else word for word in line.split())
    for word in words:
        inputs.path(word)
    flags = ["--json", *["--threads", "2"] * (words[0] != "batch")] if program == "brainform" else []
    command = [*PROGRAMS[program], *words, *flags]
    text, cost = measure(
        run, command, inputs.folder, repeats=1 if inputs.small else 5, before=partial(clear, inputs.folder)
    )
    output = next((inputs.folder / word for word in reversed(words) if word.startswith("out")), None)
    return json.loads(text.splitlines()[-1]) if program != "wb_command" else {}, output, cost


def command_row(table, name, line, case, inputs):
    summary, output, cost = process(f"brainform {line}", inputs)
    shown = "; ".join(f"{key} {summary[key]:.4g}" for key in case.shown)
    return table.row(name, WHOLE, case.score(inputs, output) if case.read else shown, cost)


def kernel_row(table, name, case, inputs, threads):
    result, cost = measure(
        case.call, *case.arguments(inputs), threads=threads, repeats=1 if inputs.small else 2 * threads + 1
    )
    return table.row(name, IN_MEMORY, case.quality(inputs, result), cost)


def peer_rows(table, case, inputs):
    for name, line in case.peers.items():
        try:
            own, output, cost = process(line, inputs)
        except (FileNotFoundError, RuntimeError) as error:
            print(f"| {name} | | did not run: {str(error).strip().splitlines()[-1]} | | | | | |")
            continue
        yield name, table.row(name, WHOLE, case.score(inputs, output) if case.read else own.get("note", ""), cost)
        if case.call and "wall_s" in own:
            table.row(name, IN_MEMORY, "", Cost(own["wall_s"], own["cpu_s"], cost.peak_mb))


def benchmark(case, inputs, options):
    count, unit = case.size(inputs)
    print(f"`brainform {case.line.replace('PARCELS', 'N')}`: {count:,} {unit}\n")
    table = Table()
    whole, kernel, growth = command_row(table, "BrainForm", case.line, case, inputs), None, ()
    for name, line in case.variants.items():
        command_row(table, f"BrainForm, {name}", line, case, inputs)
    if case.call:
        kernel = kernel_row(table, "BrainForm", case, inputs, 2)
        kernel_row(table, "BrainForm, 1 thread", case, inputs, 1)
    peers = dict(peer_rows(table, case, inputs)) if options.peers else {}
    if options.large and case.scale:
        other = inputs.scaled(10 if options.huge else case.scale)
        name = f"BrainForm, {(other_count := case.size(other)[0]):,} {unit}"
        cost = kernel_row(table, name, case, other, 2) if kernel else command_row(table, name, case.line, case, other)
        growth = [
            x ** (1 if other.scale > 1 else -1) for x in (other_count / count, cost.wall_s / (kernel or whole).wall_s)
        ]
    if not case.peers and case.scale:
        print("\nNo peer from PyPI or Debian is known to do this.")
    if case.recorded:
        print(f"\nRecorded elsewhere: {case.recorded}.")
    return Found(whole, kernel, peers, growth)


def summary_row(name, found):
    whole_s, cells = found.whole.wall_s, [""] * 5
    if found.kernel:
        cells[:2] = f"{found.kernel.wall_s:.2f}", f"{whole_s - found.kernel.wall_s:.2f}"
    if found.peers:
        peer = min(found.peers, key=lambda each: found.peers[each].wall_s)
        cells[2] = f"{peer}: {found.peers[peer].wall_s / whole_s:.1f} times as long"
    if found.growth:
        cells[3:] = (f"{ratio:.1f}" for ratio in found.growth)
    return f"| {name} | {whole_s:.2f} | {' | '.join(cells)} |"


def main():
    # Not above, since each measured process would load them too, and hand its memory on to a command.
    from bench_cases import CASES
    from bench_inputs import Inputs

    parser, switch = argparse.ArgumentParser("./run bench", description=__doc__), argparse.BooleanOptionalAction
    parser.add_argument("data", nargs="?", type=Path, help="a data folder; what it lacks comes from the demo")
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES), metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--peers", action=switch, default=True, help="also the other programs, which take minutes")
    parser.add_argument("--large", action=switch, default=True, help="also at ten times the size, or else a tenth")
    parser.add_argument("--huge", action="store_true", help="never a tenth; this takes minutes and gigabytes more")
    parser.add_argument("--small", action="store_true", help="on tiny inputs, only to see that every row works")
    options = parser.parse_args()
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it
    os.environ.setdefault("OMP_NUM_THREADS", "2")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    rows, failed = [], []
    with tempfile.TemporaryDirectory() as folder:
        inputs = Inputs(None if options.small else options.data, Path(folder), options.small)
        if options.peers:
            run(PROGRAMS["peer"], folder)
        for name in options.only:
            print(f"\n### {name}\n")
            started = time.perf_counter()
            try:
                rows.append(summary_row(name, benchmark(CASES[name], inputs, options)))
            except Exception:  # the other parts are still worth their minutes
                traceback.print_exc(limit=-8)
                failed.append(name)
            print(f"\nThis part took {time.perf_counter() - started:.0f} s.")
    print("\n### Summary\n", SUMMARY, *rows, sep="\n")
    print("\nTimes as long: in memory where there is such a call, and else as whole processes.")
    return f"These parts failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main())
